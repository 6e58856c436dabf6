"""Expected values are those printed in the SEL-PROFILE manual, and by Bartz and Schweitzer (1986)."""

import re

import numpy as np
import pytest

import locator
from tests.support.paths import ROOT


def located(folder, files):
    records = {terminal: [locator.read_record(folder / name)] for terminal, name in files.items()}
    return locator.locate(locator.read_line(folder / "line.json"), records)


def test_center_jamestown_is_found_where_the_tornado_struck(classic):
    result = located(
        classic / "center-jamestown-1985", {"Center": "CENTER.EVE", "Jamestown": "JAMESTOWN.EVE"}
    )
    assert result.fault_type == "BG"
    assert result.location.distance == pytest.approx(110.6, abs=1)
    assert result.location.low < 110.6 < result.location.high < 123.75
    assert result.relays[0].distance == pytest.approx(123.75)


def test_the_manuals_example_with_its_rows_and_alignment(classic):
    result = located(classic / "simulated-1989", {"S": "S.END", "R": "R.END"})
    near, far = result.data.ends.values()
    row = int(np.flatnonzero(near.rows == 20)[0])
    assert far.alignment_deg == pytest.approx(15.40, abs=0.15)
    assert abs(near.voltages_v[row, 0]) == pytest.approx(62280, abs=10)
    assert abs(near.currents_a[row, 0]) == pytest.approx(4689.29, abs=0.1)
    assert result.location.distance == pytest.approx(50, abs=0.3)
    assert result.fault_resistance_ohm == pytest.approx(8, abs=0.2)
    assert result.warnings == ()


def test_the_manual_pages_example_prints_what_it_says(capsys, monkeypatch):
    code = re.search(r"```python\n(.*?)```", (ROOT / "docs/library.md").read_text(encoding="utf-8"), re.S)[1]
    monkeypatch.chdir(ROOT)
    exec(code)
    assert capsys.readouterr().out.strip() == code.rsplit("# ", 1)[1].strip()
