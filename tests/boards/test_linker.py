"""A linked program must behave as its modules did."""

import ast
import builtins
import importlib
import symtable
import sys
from textwrap import dedent

import pytest

from aed_host._hardware.board import constructors, image, loops
from aed_host._hardware.board.linker import link
from aed_host._hardware.board.names import shorten_names
from aed_host._hardware.emulator.chip import Chip
from tests.boards.emulated import pico_sources

PROGRAM = {
    "lk.compat": "const = lambda value: value",
    "lk.first": """
        from math import floor
        from lk.compat import const
        LIMIT = const(3)
        _SHARE = 0.5
        table = {"a": 1}
        def plan(value): return floor(value * _SHARE) + LIMIT
        def never_called(): return "dead code"
        class Base:
            LIMIT = 70
            TWICE = 2 * LIMIT
            def __init__(self): self._kept = 1
            def limit(self): return LIMIT
    """,
    "lk.second": """
        import math
        from lk.first import Base, LIMIT as OTHER
        _SHARE = 0.25
        def plan(value, *, table=2): return [value * _SHARE * plan for plan in (table, OTHER)]
        def max(value): return math.pi
        class Derived(Base):
            def total(self): return self._kept + self.TWICE + self.limit()
        class Alone:
            def __init__(self, start, named): self._count, self._seen = start, named
            def add(self, amount):
                self._count += amount
                return self._count, [amount * n for n in (1, 2)]
    """,
    "lk.late": """
        from lk.first import LIMIT, plan, table
        def run():
            table["b"] = 2
            return plan(LIMIT)
    """,
    "lk.root": """
        from lk import first, second
        from lk.second import Alone, Derived
        def main():
            from lk.late import run
            plan = first.plan(9)
            alone = Alone(1, named=2)
            return (plan, second.plan(8, table=4), second.max(0), max(1, 2), Derived().total(),
                    alone.add(2), alone._seen, run(), first.table)
    """,
}


def outcome(sources, folder, monkeypatch):
    (folder / "lk").mkdir(parents=True)
    for name, source in sources.items():
        (folder / f"{name.replace('.', '/')}.py").write_text(dedent(source))
    with monkeypatch.context() as patch:
        patch.syspath_prepend(folder)
        try:
            return importlib.import_module("lk.root").main()
        finally:
            for name in [name for name in sys.modules if name.split(".")[0] == "lk"]:
                del sys.modules[name]


def linked(program):
    trees = {name: ast.parse(dedent(source)) for name, source in program.items()}
    trees = link(trees, "lk.root", apart=["lk.compat"])
    shorten_names(trees.values())
    return {name: ast.unparse(tree) for name, tree in trees.items()}


def test_clashing_hidden_and_late_names_keep_their_meaning(tmp_path, monkeypatch):
    after = linked(PROGRAM)
    assert after.keys() == {"lk.root", "lk.late", "lk.compat"}
    assert outcome(after, tmp_path / "a", monkeypatch) == outcome(
        PROGRAM, tmp_path / "b", monkeypatch
    )


@pytest.mark.parametrize(
    ("line", "unrolled"),
    [
        ("return [x * y for x in row if x for y in range(x)], x", True),
        ("return sum(x for x in row if x > 1) + x", True),
        ("x = len([x for x in (x, x)]); return x", True),
        ("return [row.pop() for _ in range(2)][0]", True),
        ("return row.pop(), [each for each in row]", False),
        ("return x and [row.pop() for _ in range(2)], row", False),
        ("return any(row.pop() for _ in range(2)), row", False),
        ("return [[x for x in row] for _ in row]", False),
    ],
)
def test_a_comprehension_becomes_a_loop_only_where_the_result_is_the_same(line, unrolled):
    tree, results = ast.parse(f"def run(x, row): {line}"), []
    for _ in range(2):
        exec(ast.unparse(tree), names := {})
        results.append(names["run"](0, [0, 1, 2, 3]))
        loops.unroll(tree)
    assert results[0] == results[1]
    assert ("_list" in ast.unparse(tree)) == unrolled


def test_unused_code_goes_constants_fold_and_private_names_shrink():
    root = linked(PROGRAM)["lk.root"]
    assert "dead code" not in root
    assert "= const(0.25)" in root
    assert "_count" not in root
    assert "amount" not in root


@pytest.mark.parametrize(
    "change",
    [
        {"lk.root": "from lk import first\ndef main(): return getattr(first, 'plan')"},
        {"lk.late": "from lk import first"},
        {"lk.root": "count = 0\ndef main():\n global count\n count += 1"},
    ],
    ids=["module_as_value", "late_module_imports_it_whole", "global_statement"],
)
def test_what_cannot_be_linked_safely_is_refused(change):
    with pytest.raises(ValueError, match="cannot be linked"):
        linked(PROGRAM | change)


def test_no_attribute_of_a_built_in_object_is_renamed(uf2, monkeypatch):
    """A renamed name that the interpreter knows must be one that only our own objects have."""
    renamed = {}
    monkeypatch.setattr(image, "shorten_names", lambda trees: renamed.update(shorten_names(trees)))
    image.sources("pico")
    script = f"""
import hashlib, cryptolib, machine, os, rp2
from ulab import numpy
kinds = (list, dict, set, str, bytearray, int, float, memoryview, open("main.py"), numpy.ndarray,
         hashlib.sha256, cryptolib.aes, os.uname(), rp2.DMA, rp2.Flash, rp2.StateMachine,
         machine.ADC, machine.I2C, machine.Pin, machine.PWM, machine.UART, machine.WDT)
print([name for name in {sorted(renamed)} if any(hasattr(kind, name) for kind in kinds)])
"""
    with Chip(uf2, {"main.py": script.encode()}) as chip:
        assert (len(renamed) > 300, chip.finish(5).splitlines()[0]) == (True, "[]")


def globals_read(table):
    found = {each.get_name() for each in table.get_symbols() if each.is_global()}
    return found.union(*map(globals_read, table.get_children()))


def test_every_name_in_the_linked_firmware_is_defined_even_on_paths_that_seldom_run():
    sources = dict(pico_sources())
    del sources["boards.pico.programs"]  # the PIO assembler lends it names
    # The compiler reads this decorator itself, and looks up no name.
    sources = {name: text.replace("@micropython.viper", "") for name, text in sources.items()}
    tables = {name: symtable.symtable(source, name, "exec") for name, source in sources.items()}
    defined = {
        name: {each.get_name() for each in table.get_symbols() if each.is_local()}
        for name, table in tables.items()
    }
    known = {*dir(builtins), "ptr8", "ptr16", "ptr32", "__class__"}  # CPython's, for any `super`
    for name, table in tables.items():
        assert globals_read(table) - defined[name] <= known
        for node in ast.walk(ast.parse(sources[name])):
            if isinstance(node, ast.ImportFrom) and node.module in defined:
                assert {alias.name for alias in node.names} <= defined[node.module], name
    lent = ast.parse(sources[constructors.MODULE])
    parts = {x.asname: x.name for node in lent.body if type(node) is ast.Import for x in node.names}
    for node in ast.walk(lent):
        if isinstance(node, ast.Attribute) and ast.unparse(node.value) in parts:
            assert node.attr in defined[parts[ast.unparse(node.value)]]
