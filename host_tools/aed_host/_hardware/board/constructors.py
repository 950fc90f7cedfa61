"""Moves the code that only the start runs into one module, which a linked board then unloads.

Most classes are made once, so their constructors would lie on the heap unused for a whole rescue.
A function stays if anything that may run after `assemble` can reach it. In doubt it stays: a
method counts as reached if any such code mentions its name, as an attribute or in a string.
"""

import ast
from collections.abc import Collection, Iterator, Mapping
from typing import NamedTuple, TypeGuard

MODULE = "boards.constructors"
_ENTRY, _ASSEMBLE = ("boards.common.run", "main"), ("boards.common.run", "assemble")
_INIT = "__init__"
# What is unloaded later would leave holes among what stays. So it is loaded above a ballast, near
# the top of the heap; or anywhere, if it does not fit there. Clearing a list frees it at once.
_TOP_BYTES = 32000
_LOADER = f"""
gc.collect()
ballast = []
try:
    ballast = [None] * ((gc.mem_free() - {_TOP_BYTES}) // 4)
    import aed.calibration, aed.limits, aed.stored_settings
    __import__({MODULE!r})
except MemoryError:
    pass
ballast.clear()
__import__({MODULE!r})
"""

_Symbol = tuple[str, str]  # a module, and the name of a global in it


class Movable(NamedTuple):
    part: str
    owner: ast.ClassDef | None
    function: ast.FunctionDef


def find(trees: Mapping[str, ast.Module], parts: Collection[str]) -> list[Movable]:
    """Call this before the attributes are shortened, while a name still tells methods apart."""
    reach = _Reach(trees)
    reach.follow_symbol(_ENTRY)
    for module, tree in trees.items():
        assembles = _ASSEMBLE in reach.imports[module].values()
        for node in tree.body:
            if assembles:
                reach.follow(module, node)
            elif isinstance(node, ast.ClassDef):
                for member in node.body:
                    if not isinstance(member, ast.FunctionDef) or _is_operator(member.name):
                        reach.follow(module, member)
            elif not (isinstance(node, ast.FunctionDef) or _is_alias(node)):
                reach.follow(module, node)
    imported = {symbol for each in reach.imports.values() for symbol in each.values()}
    return [
        Movable(part, owner, function)
        for part in parts
        for owner, function in _functions(trees[part])
        if function not in reach.reached
        and (owner or (part, function.name) not in imported)
        and not function.decorator_list
    ]


def move(trees: Mapping[str, ast.Module], movables: Collection[Movable]) -> ast.Module:
    """The module that puts them back when it is imported, and takes them away in `release`."""
    aliases = {part: f"_{chr(97 + n)}" for n, part in enumerate(sorted({m.part for m in movables}))}
    lines = [f"import {part} as {alias}" for part, alias in aliases.items()]
    body, places = ast.parse("\n".join(lines)).body, []
    through = {part: _Through(trees[part], alias) for part, alias in aliases.items()}
    for part, owner, function in movables:
        holder = aliases[part]
        if owner:
            _name_the_class(function, owner)
            holder += f".{owner.name}"
        siblings = (owner or trees[part]).body
        siblings[siblings.index(function)] = ast.parse(f"{function.name} = None").body[0]
        places.append(f"{holder}.{function.name}")
        body += [through[part].visit(function), *ast.parse(f"{places[-1]} = {function.name}").body]
    body += ast.parse(f"def release(): {' = '.join(places)} = None").body
    return ast.fix_missing_locations(ast.Module(body, []))


def loader(board_part: str) -> list[ast.stmt]:
    """What the module that loads the parts does last."""
    return ast.parse(f"__import__({board_part!r})\n{_LOADER}").body


class _Reach:
    def __init__(self, trees: Mapping[str, ast.Module]) -> None:
        self.reached: set[ast.AST] = set()
        self.imports = {
            module: {
                alias.asname or alias.name: (node.module or "", alias.name)
                for node in ast.walk(tree)
                if isinstance(node, ast.ImportFrom)
                for alias in node.names
            }
            for module, tree in trees.items()
        }
        self._globals = {
            (module, node.name): node
            for module, tree in trees.items()
            for node in tree.body
            if isinstance(node, ast.FunctionDef | ast.ClassDef)
        }
        self._aliases = {
            (module, ast.unparse(node.targets[0])): (module, ast.unparse(node.value))
            for module, tree in trees.items()
            for node in tree.body
            if _is_alias(node)
        }
        self._methods: dict[str, list[tuple[str, ast.FunctionDef]]] = {}
        for module, tree in trees.items():
            for owner, function in _functions(tree):
                if owner and function.name != _INIT:
                    self._methods.setdefault(function.name, []).append((module, function))

    def follow(self, module: str, code: ast.AST) -> None:
        if code in self.reached:
            return
        self.reached.add(code)
        not_made = {node for each in ast.walk(code) for node in _only_named(each)}
        for node in ast.walk(code):
            match node:
                case ast.Name(id=name, ctx=ast.Load()) if node not in not_made:
                    self.follow_symbol((module, name))
                case ast.Attribute(attr=name) | ast.Constant(value=str(name)):
                    for method in self._methods.get(name, ()):
                        self.follow(*method)
                    if whole := self.imports[module].get(ast.unparse(node).rpartition(".")[0]):
                        self.follow_symbol((".".join(whole), name))

    def follow_symbol(self, symbol: _Symbol) -> None:
        module, name = symbol
        node = self._globals.get(symbol)
        if isinstance(node, ast.ClassDef):
            for member in node.body:
                if isinstance(member, ast.FunctionDef) and member.name == _INIT:
                    self.follow(module, member)
            for base in node.bases:
                self.follow(module, base)
        elif node and symbol != _ASSEMBLE:
            self.follow(module, node)
        elif symbol in self._aliases:
            self.follow_symbol(self._aliases[symbol])
        elif name in self.imports.get(module, ()):
            self.follow_symbol(self.imports[module][name])


class _Through(ast.NodeTransformer):
    """Reaches a part's globals through the part, and writes its constants out."""

    def __init__(self, part: ast.Module, alias: str) -> None:
        self._alias = alias
        self._constants: dict[str, ast.expr] = {}
        self._globals: set[str] = set()
        self._locals: set[str] = set()
        for node in part.body:
            match node:
                case ast.Assign([ast.Name(id=name)], ast.Call(ast.Name(id="const"), [value])):
                    self._constants[name] = value
                case ast.FunctionDef(name=name) | ast.ClassDef(name=name):
                    self._globals.add(name)
                case _:
                    self._globals |= _stored(node)

    def visit_FunctionDef(self, node: ast.FunctionDef) -> ast.AST:
        self._locals = _stored(node)
        return self.generic_visit(node)

    def visit_Name(self, node: ast.Name) -> ast.AST:
        if node.id in self._constants:
            return self.visit(ast.parse(ast.unparse(self._constants[node.id]), mode="eval").body)
        if node.id in self._globals - self._locals:
            return ast.Attribute(ast.Name(self._alias, ast.Load()), node.id, ast.Load())
        return node


def _functions(tree: ast.Module) -> Iterator[tuple[ast.ClassDef | None, ast.FunctionDef]]:
    for node in tree.body:
        if isinstance(node, ast.FunctionDef):
            yield None, node
        elif isinstance(node, ast.ClassDef):
            yield from ((node, each) for each in node.body if isinstance(each, ast.FunctionDef))


def _only_named(node: ast.AST) -> list[ast.expr]:
    """The places in it where a class may stand without being made."""
    match node:
        case ast.Attribute(value=kind) | ast.Call(ast.Name(id="isinstance"), [_, kind]):
            return [kind]
    return []


def _is_operator(name: str) -> bool:
    return name.startswith("__") and name != _INIT


def _name_the_class(function: ast.FunctionDef, owner: ast.ClassDef) -> None:
    """`super()` works without arguments only inside its class."""
    for node in ast.walk(function):
        if isinstance(node, ast.Call) and ast.unparse(node) == "super()":
            node.args = [ast.Name(name, ast.Load()) for name in (owner.name, "self")]


def _is_alias(node: ast.stmt) -> TypeGuard[ast.Assign]:
    """Such as a board's `make = Pico`, which makes nothing yet."""
    return isinstance(node, ast.Assign) and isinstance(node.value, ast.Name)


def _stored(code: ast.AST) -> set[str]:
    names = set()
    for node in ast.walk(code):
        match node:
            case ast.Name(id=name, ctx=ast.Store()) | ast.arg(arg=name):
                names.add(name)
            case ast.alias():
                names.add(node.asname or node.name)
            case ast.ExceptHandler(name=str(name)):
                names.add(name)
    return names
