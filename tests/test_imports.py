"""The library stands without the application, and imports point one way."""

import ast
import subprocess
import sys

import pytest

from tests.support.paths import ROOT

# From the bottom up. A part may import its own layer and those below.
LAYERS = {
    "locator": [
        {"errors", "text", "tables", "notices", "plain", "priors"},
        {"records"},
        {"line"},
        {"overrides"},
        {"signals"},
        {"methods"},
        {"studies"},
        {"result"},
        {"posterior"},
        {"waves"},
        {"estimate"},
        {"analysis"},
        {"__init__"},
    ],
    "faultweb": [
        {"__init__", "settings", "celery"},
        {"queue", "ui", "api"},
        {"accounts"},
        {"network"},
        {"events"},
        {"bench"},
        {"dispatch"},
        {"studies"},
        {"operations", "terminal"},
        {"urls", "wsgi", "cli", "__main__"},
    ],
}
WEB_PACKAGES = {"django", "rest_framework", "celery", "faultweb"}


def imports_of(source, package):
    """The dotted names that a module of `package` imports, inside functions too."""
    for node in ast.walk(ast.parse(source)):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            base = package[: len(package) + 1 - node.level] if node.level else ()
            yield from (".".join(filter(None, (*base, node.module, alias.name))) for alias in node.names)


def modules_in(top):
    for path in sorted((ROOT / top).rglob("*.py")):
        name = path.relative_to(ROOT).with_suffix("")
        yield name, set(imports_of(path.read_text(encoding="utf-8"), name.parts[:-1]))


def test_imports_are_found_wherever_they_stand():
    source = "import a.b\ndef f():\n    from c import d\n    from ..e import g\n    from . import h"
    assert set(imports_of(source, ("top", "sub"))) == {"a.b", "c.d", "top.e.g", "top.sub.h"}


@pytest.mark.parametrize("top", LAYERS)
def test_imports_point_one_way(top):
    height = {part: number for number, layer in enumerate(LAYERS[top]) for part in layer}
    modules = list(modules_in(top))
    assert {name.parts[1] for name, _ in modules} == set(height), "Give each new part its place in LAYERS."
    upward = [
        f"{name.as_posix()}.py imports {imported}"
        for name, imports in modules
        for imported in sorted(imports)
        if (parts := [*imported.split("."), "__init__"])[0] == top
        and height.get(parts[1], height["__init__"]) > height[name.parts[1]]
    ]
    assert upward == []


def test_the_library_names_no_web_package():
    found = [
        f"{name.as_posix()}.py imports {imported}"
        for name, imports in modules_in("locator")
        for imported in imports
        if imported.split(".")[0] in WEB_PACKAGES
    ]
    assert found == []


def test_the_library_loads_no_web_package():
    program = (
        "import importlib, pkgutil, sys, locator\n"
        "for module in pkgutil.walk_packages(locator.__path__, 'locator.'):\n"
        "    importlib.import_module(module.name)\n"
        "print(*sys.modules)"
    )
    output = subprocess.run([sys.executable, "-c", program], cwd=ROOT, capture_output=True, text=True)
    loaded = set(output.stdout.split())
    assert "locator.methods" in loaded, output.stderr
    assert loaded & WEB_PACKAGES == set()
