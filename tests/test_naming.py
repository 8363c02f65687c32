"""The rules for names that ruff cannot check."""

import ast
from collections import defaultdict

import pytest

from tests.sources import PACKAGES, ROOT, module_name, python_files, syntax_tree


def lines_that_bind(name, tree):
    """The lines where an assignment, a loop, a parameter, an import, an except or a match gives this name."""
    fields = ("id", "arg", "name", "asname", "rest")
    return sorted(
        node.lineno
        for node in ast.walk(tree)
        if not isinstance(node, ast.keyword)
        and not isinstance(getattr(node, "ctx", None), ast.Load)
        and any(getattr(node, field, None) == name for field in fields)
    )


@pytest.mark.parametrize(
    ("code", "lines"),
    [
        ("it = 1", [1]),
        ("[it for it in ports]", [1]),
        ("sorted(ports, key=lambda it: it.name)", [1]),
        ("try: pass\nexcept OSError as it: pass", [2]),
        ("match port:\n case [it]: pass", [2]),
        ("import itertools as it", [1]),
        ("item = call(it='it').it  # it", []),
    ],
)
def test_each_way_to_bind_a_name_is_found(code, lines):
    assert lines_that_bind("it", ast.parse(code)) == lines


def test_no_variable_is_named_it():
    assert [
        f"{file.relative_to(ROOT)}:{line}"
        for file in python_files(*PACKAGES, "benchmarks", "tests")
        for line in lines_that_bind("it", syntax_tree(file))
    ] == []


def test_no_two_public_classes_have_the_same_name():
    modules = defaultdict(list)
    for file in python_files(*PACKAGES):
        for node in syntax_tree(file).body:
            if isinstance(node, ast.ClassDef) and not node.name.startswith("_"):
                modules[node.name].append(module_name(file))
    assert len(modules["Network"]) == 1
    assert {name: places for name, places in modules.items() if len(places) > 1} == {}
