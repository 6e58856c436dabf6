"""The environment, and the folders that the other settings build on."""

from pathlib import Path

import environ

env = environ.Env()

_PACKAGE_DIR = Path(__file__).resolve().parent.parent
# A wheel carries templates, static files and examples inside the package; a checkout keeps them beside it.
RESOURCE_DIR = _PACKAGE_DIR if (_PACKAGE_DIR / "templates").is_dir() else _PACKAGE_DIR.parent
_IN_CHECKOUT = RESOURCE_DIR != _PACKAGE_DIR
_DEFAULT_DATA_DIR = RESOURCE_DIR / "data" if _IN_CHECKOUT else Path.home() / ".faultweb"

DATA_DIR = Path(env.str("FAULTWEB_DATA_DIR", "") or _DEFAULT_DATA_DIR).expanduser().resolve()
