from tests.support.bridges import bridge, signal, store
from tests.support.commands import run


def test_stored_data_is_not_called_absent_and_a_short_record_reads_plainly(tmp_path):
    store(bridge(tmp_path), signal([0, 9, 0, 9]))
    config = ("--config", tmp_path / "bridge.toml")
    shown = run("status", *config).out
    assert ("No data yet" in shown, "Data is stored" in shown) == (False, True)
    run("assess", *config)
    assert "<0.01" in run("status", *config).out
