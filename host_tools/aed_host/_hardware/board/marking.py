"""Tells boards/common/heap.py in what order to lead the collector through the modules.

Each module gets a last line: its rank, which follows those of the modules that it imports, and the
members to mark before it, if it has more of them than the collector's stack has places.
"""

import ast
from collections.abc import Iterator, Mapping
from graphlib import TopologicalSorter

_NAME = "MARKING"  # as in boards/common/heap.py
_UNLISTED = 16  # this many constants, and as many definitions, need no listing
_SHORT = 10  # the compiler makes a name of any string up to this length, and a name is not marked


def last_lines(trees: Mapping[str, ast.Module]) -> dict[str, str]:
    order = TopologicalSorter({name: sorted(_imported(tree)) for name, tree in trees.items()})
    return {
        name: f"{_NAME} = [{', '.join([str(rank), *_members(trees[name])])}]\n"
        for rank, name in enumerate(order.static_order())
        if name in trees
    }


def _imported(tree: ast.Module) -> Iterator[str]:
    for node in tree.body:
        if isinstance(node, ast.ImportFrom) and node.module:
            yield from (node.module, *(f"{node.module}.{alias.name}" for alias in node.names))


def _members(tree: ast.Module) -> list[str]:
    """The compiler keeps one of each constant, so to spell it again is to name the same object."""
    constants: dict[str, ast.expr] = {}
    code = []
    for node in tree.body:
        match node:
            case ast.Assign([ast.Name(id=name)], ast.Call(ast.Name(id="const"), [value])):
                constants[name] = value
            case _:
                code.append(node)
    objects = dict.fromkeys(ast.unparse(x) for node in code for x in _objects(node, constants))
    defined = [node.name for node in tree.body if isinstance(node, ast.FunctionDef | ast.ClassDef)]
    return [*objects][_UNLISTED:] + defined[_UNLISTED:]


def _objects(node: ast.AST, constants: dict[str, ast.expr]) -> Iterator[ast.AST]:
    """The literals in it that take a place on the heap."""
    is_docstring = isinstance(node, ast.Expr) and isinstance(node.value, ast.Constant)
    if is_docstring or isinstance(node, ast.JoinedStr):  # neither is kept as it is spelt
        return
    if isinstance(node, ast.Name) and node.id in constants:
        yield from _objects(constants[node.id], constants)
    elif isinstance(node, ast.Assign) and isinstance(node.targets[0], ast.Tuple):
        for child in getattr(node.value, "elts", [node.value]):  # `a, b = c, d` makes no tuple
            yield from _objects(child, constants)
    elif not _is_literal(node, constants):
        for child in ast.iter_child_nodes(node):
            yield from _objects(child, constants)
    elif isinstance(node, ast.Tuple):
        yield from [node] * bool(node.elts)
    else:
        value = next(each.value for each in ast.walk(node) if isinstance(each, ast.Constant))
        is_text = isinstance(value, str) and len(value) > _SHORT and not value.isidentifier()
        if is_text or isinstance(value, float | bytes):
            yield node


def _is_literal(node: ast.AST, constants: dict[str, ast.expr]) -> bool:
    match node:
        case ast.Constant() | ast.UnaryOp(ast.USub(), ast.Constant()):
            return True
        case ast.BoolOp(values=[ast.Name(id="__debug__"), ast.Constant()]):
            return True
        case ast.Tuple(elts=items):
            named = (isinstance(each, ast.Name) and each.id in constants for each in items)
            return all(a or _is_literal(b, constants) for a, b in zip(named, items, strict=True))
    return False
