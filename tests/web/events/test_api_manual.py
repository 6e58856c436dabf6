"""docs/api.md, run as it is written."""

import json
import re
import shutil
import subprocess

import pytest

from tests.support.installation import Installation
from tests.support.paths import ROOT

MANUAL = (ROOT / "docs/api.md").read_text(encoding="utf-8")


def shortened(answer, shown):
    """The answer with only the keys that the manual shows. Its distances may be a little out of date."""
    if isinstance(shown, dict):
        return {key: shortened(answer[key], value) for key, value in shown.items()}
    if isinstance(shown, list):
        return [shortened(*pair) for pair in zip(answer, shown, strict=True)]
    return pytest.approx(answer, rel=0.02) if isinstance(shown, float) else answer


@pytest.mark.system
@pytest.mark.skipif(not (shutil.which("curl") and shutil.which("sh")), reason="needs curl and sh")
def test_each_example_gives_the_answer_shown(tmp_path):
    examples = re.findall(r"```sh\n(.*?)```(?:\s*```json\n(.*?)```)?", MANUAL, re.DOTALL)
    assert len(examples) == MANUAL.count("curl ")
    assert any(shown for _, shown in examples)
    with Installation(tmp_path) as site:
        environment = site.environment | {
            "TOKEN": site.make_token(),
            "URL": f"{site.url}/api/v1",
            "no_proxy": "*",
        }
        site.serve("--concurrency", 1)
        for command, shown in examples:
            strict = command.replace("curl ", "curl --fail --silent --show-error ")
            done = subprocess.run(
                ["sh", "-c", strict], cwd=ROOT, env=environment, capture_output=True, text=True
            )
            assert done.returncode == 0, command + done.stderr
            if shown:
                assert json.loads(shown) == shortened(json.loads(done.stdout), json.loads(shown)), command
            site.settle()


def test_each_route_that_it_names_exists(api_as):
    paths = api_as("viewer").get("/api/v1/schema/?format=json").json()["paths"]
    named = re.findall(r"`(GET|POST|PUT) ([^`]+)`", MANUAL)
    assert (
        named
        and [route for method, route in named if method.lower() not in paths.get(f"/api/v1/{route}", {})]
        == []
    )
