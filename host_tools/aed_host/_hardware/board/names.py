"""Lets private attributes and parameters share a few names: each distinct one costs 20 bytes."""

import ast
from collections.abc import Collection


def shorten_names(trees: Collection[ast.Module]) -> None:
    """Functions and classes keep their names, so that a traceback can still be read."""
    nodes = [node for tree in trees for node in ast.walk(tree)]
    keywords = {node.arg for node in nodes if isinstance(node, ast.keyword)}
    reached = {
        node.attr for node in nodes if isinstance(node, ast.Attribute) and not _on_self(node)
    }
    classes = [node for node in nodes if isinstance(node, ast.ClassDef)]
    aliases = {node.asname: node.name for node in nodes if isinstance(node, ast.alias)}
    bases = {ast.unparse(base) for node in classes for base in node.bases}
    bases |= {aliases[base] for base in bases & aliases.keys()}
    for owner in classes:
        if not owner.bases and owner.name not in bases:
            _shorten_attributes(owner, reached)
    for node in nodes:
        if isinstance(node, ast.FunctionDef):
            _shorten_parameters(node, keywords)


def _on_self(node: ast.Attribute) -> bool:
    return isinstance(node.value, ast.Name) and node.value.id == "self"


def _shorten_attributes(owner: ast.ClassDef, reached: set[str]) -> None:
    """Those that only the class's own methods use, and only through `self`."""
    kept = reached | {node.name for node in ast.walk(owner) if isinstance(node, ast.FunctionDef)}
    kept |= {node.id for node in ast.walk(owner) if isinstance(node, ast.Name)}
    short: dict[str, str] = {}
    for node in ast.walk(owner):
        if not (isinstance(node, ast.Attribute) and _on_self(node)) or node.attr in kept:
            continue
        if node.attr.startswith("_") and not node.attr.startswith("__"):
            node.attr = short.setdefault(node.attr, f"_{len(short)}")


def _shorten_parameters(function: ast.FunctionDef, keywords: set[str | None]) -> None:
    """Those that no call names, in a function with no other inside it."""
    inner = [node for statement in function.body for node in ast.walk(statement)]
    if any(isinstance(node, ast.FunctionDef | ast.Lambda | ast.ClassDef) for node in inner):
        return
    short = {}
    for index, parameter in enumerate(function.args.args):
        if parameter.arg != "self" and parameter.arg not in keywords:
            short[parameter.arg] = parameter.arg = f"_{index}"
    for node in inner:
        if isinstance(node, ast.Name):
            node.id = short.get(node.id, node.id)
