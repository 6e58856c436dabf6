"""Installed in a new environment, away from the checkout."""

import os
import re
import shutil
import subprocess
import sys
import sysconfig
import venv
from importlib import metadata
from pathlib import Path

import pytest
from packaging.requirements import Requirement
from packaging.utils import canonicalize_name

from tests.support.browser import watched_page
from tests.support.installation import Installation, clean_environment
from tests.support.paths import ROOT
from tests.system import main_job

pytestmark = pytest.mark.system


def run(*command, **options):
    done = subprocess.run(command, env=clean_environment(), capture_output=True, text=True, **options)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


def wheel(folder):
    # Built from the source archive, which therefore must be whole too.
    run(sys.executable, "-m", "build", "--no-isolation", "--outdir", folder, ROOT)
    return next(folder.glob("*.whl"))


def git_url(folder):
    """A repository of the files as they are now, committed or not."""
    if not (shutil.which("git") and (ROOT / ".git").exists()):
        pytest.skip("needs git, and a clone")
    git = ["git", f"--git-dir={folder / '.git'}", f"--work-tree={ROOT}"]
    run("git", "init", folder)
    run(*git, "add", "--all")
    run(
        *git,
        "-c",
        "user.name=test",
        "-c",
        "user.email=test@example.com",
        "commit",
        "--no-gpg-sign",
        "-m",
        "all",
    )
    return f"git+{folder.as_uri()}"


def install(source, folder, request):
    """The `faultweb` program of a new environment.

    Unless --download is given, the environment borrows this one's packages, so that no network is needed.
    """
    venv.create(folder)
    paths = sysconfig.get_paths("venv", {"base": folder, "platbase": folder})
    pip = [sys.executable, "-m", "pip", "--python", folder, "install", "--disable-pip-version-check"]
    if not request.config.getoption("--download"):
        # The .pth files in a borrowed folder are not read, so the checkout stays out of reach.
        (Path(paths["purelib"]) / "borrowed.pth").write_text(sysconfig.get_path("purelib"))
        pip += ["--no-index", "--no-build-isolation", "--no-deps", "--ignore-installed"]
    run(*pip, source, cwd=folder)
    python = shutil.which("python", path=paths["scripts"])
    assert str(folder) in run(python, "-c", "import locator; print(locator.__file__)", cwd=folder)
    return shutil.which("faultweb", path=paths["scripts"])


@pytest.fixture(params=[wheel, git_url])
def installed(request, tmp_path):
    program = install(request.param(tmp_path / "source"), tmp_path / "environment", request)
    with Installation(tmp_path / "elsewhere", [program]) as site:
        yield site
        print(site.logs)


def test_serve_with_examples_does_the_main_job(installed, request):
    installed.serve("--examples")
    installed.make_token()
    event = main_job.assert_located(installed)
    assert (
        "BG" in installed.run("locate", "--json", *(main_job.CASE / name for name in main_job.REPORTS)).stdout
    )

    context = request.getfixturevalue("browser").new_context(base_url=installed.url)
    page = watched_page(context, installed.url)
    page.goto(f"/events/{event['id']}/")
    page.get_by_label("Username").fill("admin")
    page.get_by_label("Password").fill(installed.password)
    page.get_by_role("button", name="Sign in").click()
    page.locator(".js-plotly-plot").first.wait_for(timeout=120_000)
    assert event["summary"].split()[0] in page.inner_text("main")
    context.close()
    assert page.problems == []


def pins(file):
    lines = [line.partition("#")[0].strip() for line in (ROOT / file).read_text().splitlines()]
    return [Requirement(line) for line in lines if line and line != "-r requirements.txt"]


@pytest.mark.parametrize("file", ["requirements.txt", "requirements-dev.txt"])
def test_each_requirement_is_one_version_from_no_particular_host(file):
    assert [
        str(pin) for pin in pins(file) if pin.url or not re.fullmatch(r"==[\w.]+", str(pin.specifier))
    ] == []


@pytest.mark.skipif(os.name == "nt", reason="needs POSIX, for which the pins are complete")
def test_whatever_the_requirements_need_is_pinned_too():
    pinned = {canonicalize_name(pin.name): pin for pin in pins("requirements.txt")}
    needed = {
        canonicalize_name(need.name)
        for pin in pinned.values()
        for need in map(Requirement, metadata.requires(pin.name) or [])
        if not need.marker or any(need.marker.evaluate({"extra": extra}) for extra in {"", *pin.extras})
    }
    assert "billiard" in needed
    assert needed - set(pinned) == set()
