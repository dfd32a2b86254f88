import pytest

from spanwatch.web import wording


@pytest.mark.parametrize(
    ("write", "value", "text"),
    [
        (wording.number, None, "–"),
        (wording.number, 0.0, "0"),
        (wording.number, 0.06624, "0.0662"),
        (wording.number, 9.996, "10.0"),
        (wording.number, 123_456.7, "123,457"),
        (wording.number, -8.134e-5, "−8.13×10⁻⁵"),
        (wording.index, -0.5, "−0.50"),
        (wording.percent, None, "–"),
        (wording.percent, 0.0, "0%"),
        (wording.percent, 1e-6, "<0.1%"),
        (wording.percent, 0.996, "99.6%"),
        (wording.percent, 0.9999, ">99.9%"),
        (wording.percent, 1.0, "100%"),
        (wording.life, 1000.0, "over 1,000"),
        (wording.days, 1 / 3, "8 h"),
        (wording.days, 3652.5, "10 years"),
        (wording.listed, list("abcdefgh"), "a, b, c, d, e, f and 2 more"),
    ],
)
def test_a_figure_is_written_as_a_reader_wants_it(write, value, text):
    assert write(value) == text
