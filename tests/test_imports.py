"""Imports run one way, and the checker stays independent of the searches."""

import ast
from importlib.util import resolve_name

import pytest

from tests.command import ROOT

SEARCHES = {"beam", "cbs", "exact"}
# Each imports only from the layers before its own.
LAYERS = [
    {"bundled", "computer", "model"},
    {"formats"},
    {"check"},
    {"network"},
    {"proofs"},
    {"delays"},
    SEARCHES,
    {"solve"},
    {"study"},
    {"report"},
    {"api"},
    {"cli"},
]
PACKAGE = ROOT / "tusp"


def imported_by(name):
    """Return the modules outside itself that a folder or module of the package imports."""
    found = set()
    for path in [*PACKAGE.glob(f"{name}.py"), *PACKAGE.glob(f"{name}/**/*.py")]:
        home = ".".join(path.parent.relative_to(ROOT).parts)
        for node in ast.walk(ast.parse(path.read_text("utf-8"))):
            if isinstance(node, ast.Import):
                found |= {alias.name for alias in node.names}
            elif isinstance(node, ast.ImportFrom):
                module = resolve_name("." * node.level + (node.module or ""), home)
                found |= {f"{module}.{alias.name}" for alias in node.names}
    own = {each.removeprefix("tusp.") for each in found if each.startswith("tusp.")}
    return {each for each in own if each.split(".")[0] not in (name, "__version__")}


def folders(modules):
    return {each.split(".")[0] for each in modules}


def test_every_folder_has_a_layer():
    names = {path.relative_to(PACKAGE).parts[0] for path in PACKAGE.rglob("*.py")}
    assert folders(names) - {"__init__", "__main__"} == set().union(*LAYERS)


@pytest.mark.parametrize("depth", range(len(LAYERS)), ids=["+".join(sorted(x)) for x in LAYERS])
def test_imports_run_one_way(depth):
    for name in LAYERS[depth]:
        assert folders(imported_by(name)) <= set().union(*LAYERS[:depth]), name


def test_the_checker_knows_only_the_model():
    assert folders(imported_by("check")) == {"model"}


@pytest.mark.parametrize("name", sorted({*SEARCHES, "network"}))
def test_a_search_may_ask_for_a_verdict_but_borrows_none_of_the_checkers_code(name):
    borrowed = {each for each in imported_by(name) if each.startswith("check.")}
    assert borrowed <= {"check.checker.check"}
