"""Folders stay small, imports have no circle, and shared names say what they are for."""

import ast
from collections import Counter
from graphlib import TopologicalSorter
from pathlib import Path

ROOT = Path(__file__).parents[1]
MODULES = {
    ".".join(path.relative_to(ROOT / top).with_suffix("").parts).removesuffix(".__init__"): path
    for top in ("service", "schemas")
    for path in (ROOT / top).rglob("*.py")
}


def named_modules(path):
    """Those that a file imports anywhere, or names in a string as `import_module` takes it."""
    for node in ast.walk(ast.parse(path.read_text("utf-8"))):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            for alias in node.names:
                whole = f"{node.module}.{alias.name}"
                yield whole if whole in MODULES else node.module
        elif isinstance(node, ast.Call) and ast.unparse(node.func).endswith("import_module"):
            yield from (arg.value for arg in node.args if isinstance(arg, ast.Constant))


def test_no_modules_import_each_other():
    imports = {name: set(named_modules(path)) & MODULES.keys() for name, path in MODULES.items()}
    order = list(TopologicalSorter(imports).static_order())  # Raises on a circle, and names it.
    assert order.index("bchp.api.workers.pool") < order.index("bchp.api.app")


def test_no_folder_of_source_holds_more_than_20_files():
    tops = [ROOT / top for top in ("service", "schemas", "tests", "benchmarks")]
    folders = [p for top in tops for p in (top, *top.rglob("*")) if p.is_dir()]
    sizes = {
        str(folder.relative_to(ROOT)): sum(path.is_file() for path in folder.iterdir())
        for folder in folders
        if folder.name != "__pycache__"
    }
    assert {folder: size for folder, size in sizes.items() if size > 20} == {}


def test_every_package_says_what_belongs_there():
    folders = {path.parent for path in MODULES.values()}
    texts = {folder: (folder / "__init__.py").read_text("utf-8") for folder in folders}
    assert [
        folder for folder, text in texts.items() if not ast.get_docstring(ast.parse(text))
    ] == []


def definitions():
    for name, path in MODULES.items():
        for node in ast.parse(path.read_text("utf-8")).body:
            if isinstance(node, ast.ClassDef | ast.FunctionDef):
                yield name, node


def test_a_class_name_has_one_meaning():
    counts = Counter(node.name for _, node in definitions() if isinstance(node, ast.ClassDef))
    assert [name for name, count in counts.items() if count > 1] == []


def test_modules_and_what_other_packages_use_of_them_have_docstrings():
    trees = {name: ast.parse(path.read_text("utf-8")) for name, path in MODULES.items()}
    assert [name for name, tree in trees.items() if not ast.get_docstring(tree)] == []
    shared = {
        (node.module, alias.name)
        for name, tree in trees.items()
        for node in ast.walk(tree)
        if isinstance(node, ast.ImportFrom) and node.module in MODULES
        if MODULES[node.module].parent != MODULES[name].parent
        for alias in node.names
    }
    bare = {(name, node.name) for name, node in definitions() if not ast.get_docstring(node)}
    assert shared & bare == set()
