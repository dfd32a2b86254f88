import pytest

from tests.support.commands import run

ROD = """
[bridge]
name = "B"
[[sensor]]
id = "CAM"
kind = "displacement"
unit = "mm"
{sensor}
[[suspender]]
id = "R"
sensor = "CAM"
mpa_per_mm = 5.6
curve = "en1993-1-9:160"
{rod}
"""


@pytest.mark.parametrize(
    ("sensor", "rod", "warned"),
    [
        ("", "diameter_m = 0.11", True),
        ("highpass_hz = 1", "diameter_m = 0.11", False),
        ("", "", False),
    ],
)
def test_a_watch_for_lock_in_with_no_filter_is_warned_of(tmp_path, sensor, rod, warned):
    config = tmp_path / "bridge.toml"
    config.write_text(ROD.format(sensor=sensor, rod=rod))
    result = run("check", "--config", config)
    assert result.code == 0
    assert ("can pass for lock-in of 'R'" in result.err) == warned
