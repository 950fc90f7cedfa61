"""Avoids a Pico's two slowest ways to find a name, which together take 3% of its time.

A built-in is found only after a search through all of the module's globals has failed, and a
function of `np` by a search through ulab's table. A global of the module's own is found at once.
"""

import ast
import builtins
from collections import Counter

from aed_host._hardware.board.names import short_names

_LEAST_CALLS = 2  # a rarer one is not worth a place among the globals
_SPELT_OUT = {"super", "range"}  # the compiler treats these names specially


def bind(tree: ast.Module) -> None:
    """Give a linked part a global for each such function that it calls."""
    calls = [node for node in ast.walk(tree) if isinstance(node, ast.Call)]
    counts = Counter(ast.unparse(call.func) for call in calls)
    common = sorted(name for name, count in counts.items() if count >= _LEAST_CALLS)
    bound = {name: name for name in common if hasattr(builtins, name) and name not in _SPELT_OUT}

    taken = {
        getattr(node, field, None)
        for node in ast.walk(tree)
        for field in ("id", "arg", "name", "asname")
    }
    unused = (name for name in short_names() if name not in taken)
    bound |= {name: next(unused) for name in common if name.rpartition(".")[0] == "np"}
    for call in calls:
        if (called := ast.unparse(call.func)) in bound:
            call.func = ast.Name(bound[called], ast.Load())
    bindings = "".join(f"{name} = {called}\n" for called, name in bound.items())
    tree.body[:0] = ast.parse("from aed.compat import np\n" + bindings).body
