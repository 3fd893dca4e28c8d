"""The grammar and lexicon packages import in one direction only."""

import ast
import graphlib


def test_no_modules_import_each_other_in_a_circle(root):
    """Imports inside functions count too."""
    files = {
        ".".join(file.relative_to(root / "core").with_suffix("").parts).removesuffix(".__init__"): file
        for package in ("grammar", "lexicon")
        for file in (root / "core/hearwood" / package).rglob("*.py")
    }
    imports = {
        module: {
            name if (name := f"{node.module}.{alias.name}") in files else node.module
            for node in ast.walk(ast.parse(file.read_bytes()))
            if isinstance(node, ast.ImportFrom)
            for alias in node.names
        }
        for module, file in files.items()
    }
    order = list(graphlib.TopologicalSorter(imports).static_order())
    assert order.index("hearwood.grammar.compiler") < order.index("hearwood.grammar.loading")
