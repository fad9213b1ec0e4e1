"""What `docs/architecture.md` says of the code's layout, beyond the layers that lint holds."""

import ast
import graphlib
import re

import pytest

from tests.conftest import ROOT

PACKAGE = ROOT / "pyclamix"
MODULES = {
    ".".join(path.relative_to(ROOT).with_suffix("").parts).removesuffix(".__init__"): path
    for path in PACKAGE.rglob("*.py")
}


def imports_of(path):
    """Our modules that a file imports anywhere, also inside functions or only for their types."""
    for node in ast.walk(ast.parse(path.read_text("utf-8"))):
        if isinstance(node, ast.ImportFrom) and node.module in MODULES:
            for alias in node.names:
                submodule = f"{node.module}.{alias.name}"
                yield submodule if submodule in MODULES else node.module


def test_no_imports_form_a_cycle():
    graph = {name: set(imports_of(path)) - {name} for name, path in MODULES.items()}
    graph["pyclamix._results.clusters"].remove("pyclamix.plotting")  # result.plot()
    assert len(list(graphlib.TopologicalSorter(graph).static_order())) == len(MODULES)


def listed_modules(folder):
    text = ast.get_docstring(ast.parse((folder / "__init__.py").read_text("utf-8")), clean=False)
    return set(re.findall(r"^ *(\w+)/?  ", text, re.MULTILINE))


@pytest.mark.parametrize(
    "folder",
    [path.parent for path in PACKAGE.rglob("__init__.py") if listed_modules(path.parent)],
    ids=lambda folder: folder.name,
)
def test_a_folder_lists_only_modules_that_it_has(folder):
    assert listed_modules(folder) <= {path.stem for path in folder.iterdir()}


def test_the_architecture_page_names_only_files_that_exist():
    text = (ROOT / "docs/architecture.md").read_text("utf-8")
    paths = [f"{path.as_posix()}{'/' * path.is_dir()}" for path in PACKAGE.rglob("*")]
    named = set(re.findall(r"`([\w/]+(?:\.py|/))`", text))
    ours = {name for name in named if not (ROOT / name).exists()}
    assert len(ours) > 30
    assert [name for name in ours if not any(path.endswith(f"/{name}") for path in paths)] == []
