"""Makes the names in the code cheap: each distinct one costs 20 bytes, and as a string 48."""

import ast
from collections import Counter, defaultdict
from collections.abc import Collection, Iterator
from io import FileIO
from itertools import product
from string import ascii_letters, digits

import numpy as np

_SHORT = 10  # the compiler makes a name of any string up to this length
# Not to be renamed, for it cannot be told whose attribute is meant. The last few are those of
# MicroPython's own objects; with an image at hand, a test looks for any others.
_BUILT_IN = {
    *(name for kind in (bytes, dict, list, set, str, FileIO, np.ndarray) for name in dir(kind)),
    *("feed", "machine", "restart", "start", "stop", "value"),
}
# An instruction names one of a module's first 128 names in one byte, and any other in two.
_CHEAP_NAMES = 120


def short_names() -> Iterator[str]:
    """Globals and attributes draw on the same few, which are then stored once."""
    yield from ascii_letters
    yield from map("".join, product(ascii_letters, digits))


def shorten_names(trees: Collection[ast.Module]) -> dict[str, str]:
    """Returns what became of the attributes."""
    nodes = [node for tree in trees for node in ast.walk(tree)]
    classes = [node for node in nodes if isinstance(node, ast.ClassDef)]
    short = _short_attributes(nodes, classes)
    keywords = {node.arg for node in nodes if isinstance(node, ast.keyword)}
    for node in nodes:
        if isinstance(node, ast.Attribute):
            node.attr = short.get(node.attr, node.attr)
        elif isinstance(node, ast.FunctionDef):
            _shorten_parameters(node, keywords)
    for member in (each for owner in classes for each in owner.body):
        if isinstance(member, ast.FunctionDef):
            member.name = short.get(member.name, member.name)
    return short


def declare_names(tree: ast.Module) -> None:
    """Put the commonest names first, and make names of the strings, which then compare faster."""
    nodes = list(ast.walk(tree))
    texts = {node.value for node in nodes if isinstance(node, ast.Constant)}
    strings = sorted(
        x for x in texts if isinstance(x, str) and len(x) > _SHORT and x.isidentifier()
    )
    known = {node.name for node in tree.body if isinstance(node, ast.FunctionDef)} | {"np", "self"}
    uses = Counter(node.attr for node in nodes if isinstance(node, ast.Attribute))
    uses.update(node.id for node in nodes if isinstance(node, ast.Name) and node.id in known)
    uses.update(node.func.id for node in nodes if _calls_a_name(node))  # type: ignore[attr-defined]
    commonest = [name for name, _ in uses.most_common(_CHEAP_NAMES)]
    # Neither line ever runs, and the second is not even compiled.
    lines = (("not __name__", commonest), ("0", strings))
    source = "\n".join(f"if {test}: int.{'.'.join(names)}" for test, names in lines if names)
    tree.body[:0] = ast.parse(source).body


def _calls_a_name(node: ast.AST) -> bool:
    called = node.func if isinstance(node, ast.Call) else None
    return isinstance(called, ast.Name) and called.id != "const"


def _short_attributes(nodes: list[ast.AST], classes: list[ast.ClassDef]) -> dict[str, str]:
    """Two attributes share a name if no class has both.

    A name that is spelt in a string, or given in a class's body, may be reached by `getattr`.
    """
    uses = Counter(node.attr for node in nodes if isinstance(node, ast.Attribute))
    kept = {node.value for node in nodes if isinstance(node, ast.Constant)} | _BUILT_IN
    imported = {node.asname or node.name for node in nodes if isinstance(node, ast.alias)}
    attributes = (node for node in nodes if isinstance(node, ast.Attribute))
    kept |= {node.attr for node in attributes if ast.unparse(node.value) in imported}
    for member in (each for owner in classes for each in owner.body):
        if not isinstance(member, ast.FunctionDef):
            kept |= {node.id for node in ast.walk(member) if isinstance(node, ast.Name)}
    neighbours: defaultdict[str, set[str]] = defaultdict(set)
    for family in _families(nodes, classes):
        for name in family:
            neighbours[name] |= family
    short: dict[str, str] = {}
    for name in sorted(neighbours, key=lambda name: (-uses[name], name)):
        if not name.startswith("__") and name not in kept:
            taken = {short.get(other) for other in neighbours[name]} | uses.keys()
            short[name] = next(each for each in short_names() if each not in taken)
    return short


def _families(nodes: list[ast.AST], classes: list[ast.ClassDef]) -> Iterator[set[str]]:
    """The methods and attributes of each class, with those that it inherits."""
    aliases = {node.asname: node.name for node in nodes if isinstance(node, ast.alias)}

    def members(owner: ast.ClassDef) -> set[str]:
        found = {each.name for each in owner.body if isinstance(each, ast.FunctionDef)}
        found |= {node.attr for node in ast.walk(owner) if _sets_on_self(node)}  # type: ignore[attr-defined]
        bases = {ast.unparse(base) for base in owner.bases}
        bases |= {aliases[base] for base in bases & aliases.keys()}
        parents = (each for each in classes if each.name in bases and each is not owner)
        return found.union(*map(members, parents))

    return map(members, classes)


def _sets_on_self(node: ast.AST) -> bool:
    match node:
        case ast.Attribute(value=ast.Name(id="self"), ctx=ast.Store()):
            return True
    return False


def _shorten_parameters(function: ast.FunctionDef, keywords: set[str | None]) -> None:
    """Shorten the parameters that no call names, unless the function has another inside it."""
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
