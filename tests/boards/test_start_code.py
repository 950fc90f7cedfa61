"""What a linked board drops after its start, and the order in which its collector is led."""

import ast
import sys
from textwrap import dedent
from types import ModuleType

import pytest

from aed_host._hardware.board import constructors, marking
from boards import common

RUN = "boards.common.run"
SOURCE = """
    _const_SIZE = const(3)
    _const_TWICE = const(2 * _const_SIZE)
    def table(count): return [count] * _const_TWICE
    def shared(): return 1
    class Base:
        def __init__(self): self.first = shared()
    class Once(Base):
        def __init__(self):
            super().__init__()
            self.rows = table(self.set_up())
        def set_up(self): return 7
        def step(self): return Often().first + len(self.rows) + getattr(self, "by_name")()
        def by_name(self): return isinstance(self, Once)
        def __len__(self): return shared()
    class Often(Base):
        pass
    make = Once
    def assemble(): return make()
    def main(): return assemble().step()
"""


@pytest.fixture
def program(monkeypatch):
    """The module as it stays, the names that moved, and the module that they moved to."""
    trees = {RUN: ast.parse(dedent(SOURCE)), "start": ast.parse(f"from {RUN} import assemble")}
    movables = constructors.find(trees, [RUN])
    moved = {(owner and owner.name, function.name) for _, owner, function in movables}
    lent = ast.unparse(constructors.move(trees, movables))
    run, start = ModuleType(RUN), {}
    run.const = lambda value: value
    monkeypatch.setitem(sys.modules, RUN, run)
    monkeypatch.setattr(common, "run", run, raising=False)
    exec(ast.unparse(trees[RUN]), vars(run))
    exec(lent, start)
    return run, moved, start


def test_only_what_the_start_alone_reaches_is_moved(program):
    assert program[1] == {(None, "table"), ("Once", "__init__"), ("Once", "set_up")}


def test_the_program_runs_on_without_it_and_cannot_start_half_made(program):
    run, _, start = program
    once = run.assemble()
    start["release"]()
    assert (once.rows, once.step(), len(once)) == ([7] * 6, 8, 1)
    with pytest.raises(TypeError):
        run.assemble()


def test_a_module_is_marked_after_its_imports_and_a_large_one_lists_its_constants():
    shares = [n / 7 for n in range(1, 71)]
    texts = {
        "app.main": "from app import table\nfrom app.small import HALF",
        "app.table": f'"""Its shares, in sevenths."""\nfrom app.small import HALF\nX = {shares}',
        "app.small": "HALF = 0.5",
    }
    lines = marking.last_lines({name: ast.parse(text) for name, text in texts.items()})
    small, table, main = (
        ast.literal_eval(lines[f"app.{name}"].partition("=")[2].strip())
        for name in ("small", "table", "main")
    )
    assert small[0] < table[0] < main[0]
    assert small[1:] == main[1:] == []
    assert set(table[1:]) < set(shares)
    assert len(shares) - len(table[1:]) < 32  # half of the collector's stack
