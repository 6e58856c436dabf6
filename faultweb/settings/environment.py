"""The environment, and the folders that the other settings build on."""

import os
from pathlib import Path
from typing import Any

import environ
from django.core.exceptions import ImproperlyConfigured


class _Literal(environ.Env):
    """django-environ takes a value that starts with $ for another variable's name, and so loses a secret."""

    def str(self, var: Any, default: Any = "", *_: Any, **__: Any) -> Any:
        return os.environ.get(var, default)


env = _Literal()


def positive(name: str, default: int) -> int:
    """A whole number above 0. An empty variable counts as unset."""
    text = env.str(name, "").strip() or str(default)
    if not text.isdecimal() or int(text) < 1:
        raise ImproperlyConfigured(f"{name} must be a whole number above 0, not {text!r}.")
    return int(text)


def address(name: str, *schemes: str) -> str:
    """A URL of one of these kinds, or nothing. The refusal does not repeat it, as it may hold a password."""
    url = env.str(name, "").strip()
    if url and not url.startswith(tuple(f"{scheme}://" for scheme in schemes)):
        raise ImproperlyConfigured(f"{name} must start with {' or '.join(f'{s}://' for s in schemes)}.")
    return url


_PACKAGE_DIR = Path(__file__).resolve().parent.parent
# A wheel carries templates, static files and examples inside the package; a checkout keeps them beside it.
RESOURCE_DIR = _PACKAGE_DIR if (_PACKAGE_DIR / "templates").is_dir() else _PACKAGE_DIR.parent
_IN_CHECKOUT = RESOURCE_DIR != _PACKAGE_DIR
_DEFAULT_DATA_DIR = RESOURCE_DIR / "data" if _IN_CHECKOUT else Path.home() / ".faultweb"

DATA_DIR = Path(env.str("FAULTWEB_DATA_DIR", "") or _DEFAULT_DATA_DIR).expanduser().resolve()
try:
    DATA_DIR.mkdir(mode=0o700, parents=True, exist_ok=True)
except OSError as error:
    raise ImproperlyConfigured(f"The data folder (FAULTWEB_DATA_DIR) can't be made: {error}") from error
