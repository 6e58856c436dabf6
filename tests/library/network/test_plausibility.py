import pytest

from locator.line import read_line
from locator.line.plausibility import unlikely_constants
from tests.library.network.samples import as_line, plain


@pytest.mark.parametrize(
    ("slip", "words"),
    [
        ({"r1": 0.003, "x1": 0.023}, "0.0023 ohm a km"),
        ({"b1": 2.8e-6}, "times the speed of light"),
        ({"r1": 4, "x1": 0.5}, "R1 is larger than X1"),
        ({"r1": 2.5, "x1": 12, "r0": 0.5, "x0": 4}, "Z0 is smaller than Z1"),
    ],
    ids=["per unit as ohms", "B for one km", "R and X swapped", "Z1 and Z0 swapped"],
)
def test_a_usual_slip_is_flagged(slip, words):
    document = plain()
    document["sections"][0] |= slip
    (warning,) = unlikely_constants(as_line(document))
    assert words in warning


def test_no_real_or_simulated_line_is_flagged(shared):
    paths = sorted((shared / "cases").rglob("line.json"))
    assert paths
    assert {path: found for path in paths if (found := unlikely_constants(read_line(path)))} == {}
