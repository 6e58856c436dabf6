import json
import subprocess
import sys

import pytest

from faultweb.terminal.locate import run
from tests.support.installation import clean_environment
from tests.support.paths import EXAMPLES, ROOT
from tests.web.events.cases import CLASSIC, TAPPED, truth

CENTER, JAMESTOWN, LINE = (
    str(EXAMPLES / CLASSIC / name) for name in ("CENTER.EVE", "JAMESTOWN.EVE", "line.json")
)


@pytest.mark.parametrize(
    "arguments",
    [
        [CENTER, JAMESTOWN],
        [f"Center={CENTER}", f"Jamestown={JAMESTOWN}"],
        [JAMESTOWN, "--line", LINE, CENTER],
        ["--line", LINE, f"center={CENTER}", f"Jamestown={JAMESTOWN}"],
    ],
)
def test_the_classic_fault_as_json(arguments, capsys):
    assert run(["--json", *arguments]) == 0
    result = json.loads(capsys.readouterr().out)
    assert (result["fault_type"], result["location"]["from"]) == ("BG", "Center")
    assert result["location"]["distance"] == pytest.approx(110.6, abs=3)


def test_a_wildcard_may_name_every_part(capsys):
    folder = EXAMPLES / TAPPED
    assert run(["--json", "--line", str(folder / "line.json"), *map(str, folder.glob("[A-C]*"))]) == 0
    assert json.loads(capsys.readouterr().out)["location"]["section"] == truth(TAPPED)["section"]


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["nowhere.eve"], "nowhere.eve: it can't be opened"),
        ([LINE], "format is unknown"),
        (["--line", CENTER, CENTER], "not valid JSON"),
        (["--line", LINE, f"Fargo={CENTER}"], "no terminal 'Fargo'"),
        (["--line", LINE, f"Center={CENTER}", f"Jamestown={CENTER}"], "given for both"),
        (["--line", LINE, str(EXAMPLES / TAPPED / "ALDER.cfg")], "write TERMINAL=FILE"),
        ([str(EXAMPLES / TAPPED / "ALDER.cfg")], "--line"),
        (["--overrides", LINE, CENTER], "line.json"),
    ],
)
def test_bad_input_is_named(arguments, cause, capsys):
    assert run(arguments) == 2
    printed = capsys.readouterr()
    assert cause in printed.err and not printed.out


def test_it_needs_no_django_makes_no_data_folder_and_prints_to_a_plain_terminal(tmp_path):
    program = "import sys; sys.modules['django'] = None; from faultweb.cli import main; main()"
    environment = {"FAULTWEB_DATA_DIR": str(tmp_path / "data"), "PYTHONIOENCODING": "ascii"}
    command = [sys.executable, "-c", program, "locate", CENTER, JAMESTOWN]
    done = subprocess.run(
        command, cwd=ROOT, env=clean_environment() | environment, capture_output=True, text=True
    )
    assert done.stdout.startswith("B to ground fault on Center-Jamestown 345 kV"), done.stderr
    assert "123.75 mi" in done.stdout and not (tmp_path / "data").exists()
