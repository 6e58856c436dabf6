"""Makes .venv and installs into it, unless it is already as the requirements ask. Needs only Python."""

import hashlib
import os
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
VENV = ROOT / ".venv"
PYTHON = VENV / ("Scripts/python.exe" if os.name == "nt" else "bin/python")


def install(requirements: str) -> None:
    inputs = sorted([*ROOT.glob("requirements*.txt"), ROOT / "pyproject.toml"])
    wanted = hashlib.sha256(b"".join([bytes(ROOT), *(path.read_bytes() for path in inputs)])).hexdigest()
    stamp = VENV / f"{requirements}.installed"
    if PYTHON.exists() and stamp.exists() and stamp.read_text() == wanted:
        return
    print(f"Installing {requirements} into .venv. This takes a minute, once.", file=sys.stderr, flush=True)
    if not PYTHON.exists() or subprocess.call([PYTHON, "-m", "pip", "-V"], stdout=subprocess.DEVNULL):
        _run(
            [sys.executable, "-m", "venv", str(VENV)],
            "Python could not make .venv. Is python3-venv installed?",
        )
    pip = [str(PYTHON), "-m", "pip", "install", "--quiet", "--disable-pip-version-check"]
    _run([*pip, "-r", str(ROOT / requirements), "-e", str(ROOT)], "pip could not install the requirements.")
    stamp.write_text(wanted)


def _run(command: list[str], failure: str) -> None:
    if subprocess.call(command):
        sys.exit(failure)


def become(*arguments: str) -> None:
    """Hand this process over to .venv's Python, so that signals reach it."""
    command = [str(PYTHON), *arguments]
    if os.name != "nt":
        os.execv(PYTHON, command)
    try:
        sys.exit(subprocess.call(command))
    except KeyboardInterrupt:
        sys.exit(0)


def main(action: str, *arguments: str) -> None:
    if sys.version_info < (3, 11):  # noqa: UP036
        sys.exit("Faultweb needs Python 3.11 or later.")
    install("requirements.txt" if action == "start" else "requirements-dev.txt")
    if action == "start":
        become(str(ROOT / "manage.py"), "serve", "--examples", *arguments)
    elif action == "test":
        os.chdir(ROOT)
        os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
        # Four even on two cores, since the tests of outages mostly wait.
        workers = 2 if "--quick" in arguments else 4
        become("-m", "pytest", f"--numprocesses={workers}", "--dist=worksteal", *arguments)


if __name__ == "__main__":
    main(*sys.argv[1:])
