"""Makes the names in the code cheap: each distinct one costs 20 bytes, and as a string 48."""

import ast
from collections.abc import Collection

_SHORT = 10


def shorten_names(trees: Collection[ast.Module]) -> None:
    """Classes and what is public keep their names, so that a traceback can still be followed."""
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


def is_interned(text: str) -> bool:
    """The compiler interns a short string by itself, and any other that it has met as a name."""
    return len(text) <= _SHORT or text.isidentifier()


def intern_strings(tree: ast.Module) -> None:
    """Name them first, in code that is compiled away. They then compare faster, too."""
    texts = {node.value for node in ast.walk(tree) if isinstance(node, ast.Constant)}
    names = [x for x in texts if isinstance(x, str) and len(x) > _SHORT and is_interned(x)]
    attributes = ", ".join(f"int.{name}" for name in sorted(names))
    tree.body[:0] = ast.parse(f"if 0: [{attributes}]").body


def _on_self(node: ast.Attribute) -> bool:
    return isinstance(node.value, ast.Name) and node.value.id == "self"


def _shorten_attributes(owner: ast.ClassDef, reached: set[str]) -> None:
    """Those that only the class's own methods use, and only through `self`."""
    kept = reached | {node.id for node in ast.walk(owner) if isinstance(node, ast.Name)}
    short: dict[str, str] = {}
    for node in ast.walk(owner):
        if not (isinstance(node, ast.Attribute) and _on_self(node)) or node.attr in kept:
            continue
        if node.attr.startswith("_") and not node.attr.startswith("__"):
            node.attr = short.setdefault(node.attr, f"_{len(short)}")
    for method in owner.body:
        if isinstance(method, ast.FunctionDef):
            method.name = short.get(method.name, method.name)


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
