"""Every Python name that a release promised still imports, and takes the calls that it took then.

python_names.txt has each name that a manual gives or a package's `__all__` lists, and the public
members of those classes. `=None` marks a parameter that may be left out. Lines are added, never removed.
"""

import inspect
import pkgutil
from pathlib import Path

import pytest

PROMISED = Path(__file__).with_name("python_names.txt").read_text(encoding="utf-8").splitlines()


def calls_refused(promised, present):
    """Why `present` refuses a call that the signature `promised` took."""
    before = inspect.signature(eval(f"lambda {promised[1:-1]}: None")).parameters.values()
    named = [p for p in before if p.kind not in (p.VAR_POSITIONAL, p.VAR_KEYWORD)]
    by_position = [p.name for p in named if p.kind != p.KEYWORD_ONLY]
    now = inspect.signature(present)
    try:
        now.bind(**{p.name: p.name for p in named})
        now.bind(**{p.name: p.name for p in named if p.default is p.empty})
        bound = now.bind_partial(*by_position).arguments
    except TypeError as error:
        return [str(error)]
    return [f"{old} has moved" for new, old in bound.items() if isinstance(old, str) and new != old]


def broken(entry):
    name, bracket, parameters = entry.partition("(")
    try:
        present = pkgutil.resolve_name(name)
    except (ImportError, AttributeError) as error:
        owner, _, member = name.rpartition(".")
        is_field = ":" in owner and member in getattr(pkgutil.resolve_name(owner), "__annotations__", {})
        return [] if is_field and not bracket else [f"{name}: {error}"]
    return [f"{name}: {why}" for why in calls_refused(bracket + parameters, present)] if bracket else []


def test_each_promised_name_takes_its_calls():
    assert "locator:read_line(path)" in PROMISED
    assert [problem for entry in PROMISED for problem in broken(entry)] == []


@pytest.mark.parametrize(
    "present",
    [lambda a: 0, lambda a, b: 0, lambda a, c=0: 0, lambda a, c=0, b=0: 0, lambda a, *, b=0: 0],
    ids=["dropped", "now required", "renamed", "moved", "now by keyword only"],
)
def test_each_kind_of_break_is_noticed(present):
    assert calls_refused("(a, b=None)", present)


def test_a_lost_name_is_noticed_and_a_new_option_is_no_break():
    assert broken("locator:no_such_name")
    assert not calls_refused("(a, b=None)", lambda a, b=0, c=0: 0)
