"""The type stubs describe the extension as it is."""

import ast
import inspect
from pathlib import Path

import pytest

import weir

STUBS = ast.parse((Path(weir.__file__).parent / "_core.pyi").read_text())
CLASSES = {node.name: node for node in STUBS.body if isinstance(node, ast.ClassDef)}


def declared(name):
    members = {}
    for base in CLASSES[name].bases:
        members |= declared(base.id)
    return members | {n.name: n for n in CLASSES[name].body if isinstance(n, ast.FunctionDef)}


def parameters(function):
    """Names, kinds and defaults, as text."""
    for argument in ast.walk(function.args):
        if isinstance(argument, ast.arg):
            argument.annotation = None
    return ast.unparse(function.args).removeprefix("cls, ")


@pytest.mark.parametrize("name", [name for name in CLASSES if not name.startswith("_")])
def test_each_class_has_the_members_declared(name):
    def public(names):
        return {name for name in names if not name.startswith("_")} | {"__init__"}

    kind, members = getattr(weir, name), declared(name)
    assert public(dir(kind)) == public(members)
    for member in public(members):
        actual = inspect.getattr_static(kind, member)
        is_property = "property" in map(ast.unparse, members[member].decorator_list)
        assert isinstance(actual, property) == is_property, member
        if not is_property:
            signature = ast.parse(f"def {actual.__doc__.splitlines()[0]}: ...").body[0]
            assert parameters(signature) == parameters(members[member])
