"""The library stands without the application, and imports point one way and never in a circle."""

import ast
import subprocess
import sys
from graphlib import CycleError, TopologicalSorter
from importlib import import_module

import pytest

from tests.support.paths import ROOT

# From the bottom up. A part may import its own layer and those below.
LAYERS = {
    "locator": [
        {"errors", "text", "times", "tables", "notices", "plain", "priors", "threads"},
        {"records"},
        {"line"},
        {"overrides", "grid"},
        {"damage"},
        {"signals", "checks"},
        {"disturbances"},
        {"methods", "protection"},
        {"studies", "scorecard", "trends"},
        {"result"},
        {"ruler"},
        {"posterior"},
        {"waves"},
        {"viewer"},
        {"estimate"},
        {"learning"},
        {"analysis"},
        {"history"},
        {"pairing"},
        {"grid_location"},
        {"__init__"},
    ],
    "faultweb": [
        {"__init__", "settings", "celery"},
        {"queue", "prepared", "ui", "api"},
        {"accounts"},
        {"network"},
        {"events"},
        {"protection"},
        {"incidents"},
        {"event_page"},
        {"viewer"},
        {"dispatch"},
        {"studies"},
        {"learning"},
        {"history"},
        {"fleet"},
        {"operations", "terminal"},
        {"urls", "wsgi", "cli", "__main__"},
    ],
}
# All that the application may import from. To use another name, add it to the `__all__` of its package.
PUBLIC = {
    "locator",
    "locator.grid",
    "locator.grid_location",
    "locator.learning",
    "locator.line",
    "locator.line.routes",
    "locator.line.sheets",
    "locator.methods",
    "locator.pairing",
    "locator.protection",
    "locator.records",
    "locator.scorecard",
    "locator.studies",
    "locator.tables",
    "locator.trends",
    "locator.viewer",
    "locator.waves",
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


def modules_in(top, root=ROOT):
    for path in sorted((root / top).rglob("*.py")):
        name = path.relative_to(root).with_suffix("")
        yield name, set(imports_of(path.read_text(encoding="utf-8"), name.parts[:-1]))


def a_circle_in(top, root=ROOT):
    """Modules that each import the next, the last being the first again. Empty if there is no circle."""
    modules = {".".join(name.parts).removesuffix(".__init__"): found for name, found in modules_in(top, root)}
    # `from a import b` needs the module a.b if there is one, and else the module a.
    needs = {
        module: sorted({name if name in modules else name.rpartition(".")[0] for name in imports})
        for module, imports in modules.items()
    }
    try:
        TopologicalSorter(needs).prepare()
    except CycleError as error:
        return error.args[1][::-1]
    return []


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


@pytest.mark.parametrize("top", LAYERS)
def test_no_modules_import_each_other(top):
    assert a_circle_in(top) == []


@pytest.mark.parametrize(
    ("last_module", "circle"),
    [
        ("import os", set()),
        ("from top.a import thing", {"top.a", "top.sub", "top.sub.b"}),
        ("def f():\n    import top.a", {"top.a", "top.sub", "top.sub.b"}),
        ("if TYPE_CHECKING:\n    from .. import a", {"top.a", "top.sub", "top.sub.b"}),
        ("from top.sub import thing", {"top.sub", "top.sub.b"}),
    ],
)
def test_a_circle_is_found_however_it_is_written(tmp_path, last_module, circle):
    sources = {"a": "from top.sub import thing", "sub/__init__": "from . import b", "sub/b": last_module}
    (tmp_path / "top/sub").mkdir(parents=True)
    for name, source in sources.items():
        (tmp_path / f"top/{name}.py").write_text(source)
    assert set(a_circle_in("top", tmp_path)) == circle


def is_public(name):
    module, _, last = name.rpartition(".")
    return name in PUBLIC or (module in PUBLIC and last in getattr(import_module(module), "__all__", [last]))


def test_the_application_uses_only_the_librarys_public_names():
    assert not is_public("locator.line.model.Line")
    assert not is_public("locator.line.model")
    private = [
        f"{name.as_posix()}.py imports {imported}"
        for name, imports in modules_in("faultweb")
        for imported in sorted(imports)
        if imported.split(".")[0] == "locator" and not is_public(imported)
    ]
    assert private == []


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
