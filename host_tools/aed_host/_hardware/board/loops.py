"""Writes comprehensions out as loops. On a Pico each is a function, and keeps 60 bytes of heap.

A comprehension moves ahead of its statement only where that cannot change the result: it is always
evaluated, and nothing but names has been evaluated before it.
"""

import ast
from collections.abc import Iterator

# These take all of an iterator, so a list does as well.
_TAKE_ALL = {"bytes", "max", "min", "sorted", "sum", "tuple"}
_LIST = "_list"


def unroll(tree: ast.Module) -> None:
    """Generators are skipped: their locals would keep arrays alive from one slice to the next."""
    for function in [node for node in ast.walk(tree) if isinstance(node, ast.FunctionDef)]:
        if not any(isinstance(node, ast.Yield | ast.YieldFrom) for node in ast.walk(function)):
            for node in list(ast.walk(function)):
                for field in ("body", "orelse", "finalbody"):
                    if isinstance(getattr(node, field, None), list):
                        block = getattr(node, field)
                        block[:] = [new for statement in block for new in _unrolled(statement)]
    ast.fix_missing_locations(tree)


def _unrolled(statement: ast.stmt) -> Iterator[ast.stmt]:
    if isinstance(statement, ast.Assign | ast.AnnAssign | ast.Return | ast.Expr | ast.If):
        start = statement.test if isinstance(statement, ast.If) else statement.value
        found = _first(start) if start else None
        if found and not any(map(_is_scope, list(ast.walk(found))[1:])):
            yield from _loop(found)
            _Replace(found).visit(statement)
    yield statement


def _first(node: ast.expr) -> ast.ListComp | ast.GeneratorExp | None:
    """The comprehension with which the evaluation of this begins, if it does with one."""
    match node:
        case ast.ListComp():
            return node
        case ast.Call(func=ast.Name(id=name), args=[ast.GeneratorExp() as only], keywords=[]):
            return only if name in _TAKE_ALL else None
        case ast.Call(func=ast.Name(), args=arguments) | ast.Tuple(elts=arguments):
            rest = (each for each in arguments if not isinstance(each, ast.Name | ast.Constant))
            return next(map(_first, rest), None)
        case (
            ast.BinOp(left=inner)
            | ast.Compare(left=inner)
            | ast.Subscript(value=inner)
            | ast.UnaryOp(operand=inner)
        ):
            return _first(inner)
    return None


def _is_scope(node: ast.AST) -> bool:
    return isinstance(
        node, ast.Lambda | ast.ListComp | ast.DictComp | ast.SetComp | ast.GeneratorExp
    )


def _loop(comprehension: ast.ListComp | ast.GeneratorExp) -> list[ast.stmt]:
    """Its variables get names that no function has, for they now share the function's scope."""
    parts = comprehension.generators
    own = [
        name.id for part in parts for name in ast.walk(part.target) if isinstance(name, ast.Name)
    ]
    outside = set(ast.walk(parts[0].iter))
    for node in ast.walk(comprehension):
        if isinstance(node, ast.Name) and node.id in own and node not in outside:
            node.id = f"_each{own.index(node.id)}"
    append = ast.Attribute(ast.Name(_LIST, ast.Load()), "append", ast.Load())
    body: list[ast.stmt] = [ast.Expr(ast.Call(append, [comprehension.elt], []))]
    for part in reversed(parts):
        for test in reversed(part.ifs):
            body = [ast.If(test, body, [])]
        body = [ast.For(part.target, part.iter, body, [])]
    return [*ast.parse(f"{_LIST} = []").body, *body]


class _Replace(ast.NodeTransformer):
    def __init__(self, comprehension: ast.expr) -> None:
        self._comprehension = comprehension

    def visit(self, node: ast.AST) -> ast.AST:
        if node is self._comprehension:
            return ast.Name(_LIST, ast.Load())
        return self.generic_visit(node)
