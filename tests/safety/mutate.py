"""Small wrong changes to the gate, its fault finder, the advisor and the touch guard.

The tests must fail for every change, except those that `EQUIVALENT` explains. Those alter nothing
that is read, or only an exact tie between floats.
"""

import ast
import inspect
from collections.abc import Iterator
from contextlib import contextmanager
from itertools import product
from pathlib import Path

from aed.cpr import gasps, touch
from aed.therapy import advisor, faults, gate
from tests.firmware.cpr import test_touch_limits
from tests.firmware.therapy import test_advisor_rules, test_faults, test_gate

_MODULES = {"faults": faults, "gate": gate, "advisor": advisor, "gasps": gasps, "touch": touch}
_IMPORTS = {"gate": "faults", "touch": "gasps"}
_TESTS = {
    "faults": (test_gate, test_faults), "gate": (test_gate, test_faults),
    "advisor": (test_advisor_rules,), "gasps": (test_touch_limits,), "touch": (test_touch_limits,),
}  # fmt: skip
_SWAPS = {
    ast.Lt: (ast.LtE, ast.GtE), ast.LtE: (ast.Lt, ast.Gt), ast.Gt: (ast.GtE, ast.LtE),
    ast.GtE: (ast.Gt, ast.Lt), ast.Eq: (ast.NotEq,), ast.NotEq: (ast.Eq,), ast.In: (ast.NotIn,),
    ast.NotIn: (ast.In,), ast.Is: (ast.IsNot,), ast.IsNot: (ast.Is,), ast.Add: (ast.Sub,),
    ast.Sub: (ast.Add,), ast.Mult: (ast.Div,), ast.Div: (ast.Mult,),
    ast.BitAnd: (ast.BitOr,), ast.BitOr: (ast.BitAnd,),
    ast.And: (ast.Or,), ast.Or: (ast.And,),
}  # fmt: skip

# The mutants that behave as the original does, by their line and their change, and why.
_UNREAD = "a first value that is replaced before it is read"
_NO_MATCH = "neither text is one that it is compared with"
_TIE = "it differs only where two measured floats are exactly equal"
_BLOCKS = "time passes here in whole blocks"
_DECISION = 'self._decision, self._run_s = "", 0  # and for how long it has stood'
_SAMPLED = "self.sampled_ms = 0  # the time of the newest samples that have been seen"
_COUNT = "self._count = 0  # movements in a row that were like gasps, the latest included"
_LEAST = "least_ms = 0 if p.seen.gasping else 1000 * (min(findings.hands_off_s, WINDOW_S) - 1)"
_UNNOTICED = "unnoticed = min(self.gasps.lasting_ms(), 1000 * findings.hands_off_s) >= _WINDOW_MS"
_MOST = "most = max(swings.values()) if swings else 0"
_KEEP_TIME = "self._keep_time(faint, pressed or most > 1, most > _STROKE_SWING)"
_VOUCHES = 'return name != "switch" and self._shown.get(name, 0) >= _SHOWN_BLOCKS and swing > 0.001'
EQUIVALENT = {
    ("self._now_ms = self._entered_ms = self._advised_ms = self._moved_ms = 0", "-1"): _UNREAD,
    ("self._now_ms = self._entered_ms = self._advised_ms = self._moved_ms = 0", "1"): _UNREAD,
    ("self._button_released = self._closed = False", "True"): _UNREAD,
    ("self._charger = Charger(0.0)", "pass"): _UNREAD,
    ("self._charger = Charger(0.0)", "-1.0"): _UNREAD,
    ("self._charger = Charger(0.0)", "1.0"): _UNREAD,
    ("self._findings = Findings(0)", "-1"): "the gate never reads the findings' own clock",
    ("self._findings = Findings(0)", "1"): "the gate never reads the findings' own clock",
    **{(_SAMPLED, other): "nothing is charged that early" for other in ("-1", "1")},
    # The advisor.
    (_DECISION, "'x'"): _NO_MATCH,
    **{(_DECISION, other): "it counts only no decision" for other in ("-1", "1")},
    **{
        ("self._lapsed_s = 0  # since the last `continue_cpr`", other): _UNREAD
        for other in ("-1", "1")
    },
    (_LEAST, "-1"): "no time of stillness is below zero",
    # Gasps.
    ("_LONGEST_MS = const(2400)", "2401"): _BLOCKS,
    ("_APART_MS = const(600)", "599"): _BLOCKS,
    ("_OVER_MS = const(7000)", "7001"): _BLOCKS,
    **{(_COUNT, other): "the first movement counts as one either way" for other in ("-1", "1")},
    # The touch guard.
    ("self._carried = (0.0, 0.0)", "pass"): _UNREAD,
    ("self._carried = (0.0, 0.0)", "-1.0"): _UNREAD,
    ("self._carried = (0.0, 0.0)", "1.0"): _UNREAD,
    ("_LOOK_BACK_MS = const(1000)", "999"): _BLOCKS,
    (_UNNOTICED, "1001"): "the findings count whole seconds",
    **{(_MOST, other): "neither is over 1" for other in ("-1", "1")},
    **{(_VOUCHES, other): "neither is enough to vouch" for other in ("-1", "1")},
    (_VOUCHES, "swing >= 0.001"): _TIE,
    (_KEEP_TIME, "most >= 1"): _TIE,
    (_KEEP_TIME, "most >= _STROKE_SWING"): _TIE,
    ("if swing > _STROKE_SWING and (pressed or compressions):", "swing >= _STROKE_SWING"): _TIE,
    ("elif swing < 1 and pressed and compressions:", "swing <= 1"): _TIE,
    ("if firm or self._faint > _FAINT_BLOCKS:", "self._faint >= _FAINT_BLOCKS"): _TIE,
    ("if findings.compressions and quick > _HEART_OHM:", "quick >= _HEART_OHM"): _TIE,
    ("return quick > max(least_ohm, _HEART_OHM), 0", "quick >= max(least_ohm, _HEART_OHM)"): _TIE,
    ("if wave_ohm > max(least_ohm, _HEART_OHM):", "wave_ohm >= max(least_ohm, _HEART_OHM)"): _TIE,
    (
        "if wave_ohm > max(least_ohm, self._noise_ohm):",
        "wave_ohm >= max(least_ohm, self._noise_ohm)",
    ): _TIE,
    (
        "return False, 2 if wave_ohm > 2 * self._noise_ohm else 1",
        "wave_ohm >= 2 * self._noise_ohm",
    ): _TIE,
}


def _changed(node, **fields):
    return type(node)(**dict(ast.iter_fields(node)) | fields)


def _variants(node) -> Iterator[ast.AST]:
    if isinstance(node, ast.Constant) and node.value is not None:
        value = node.value
        if isinstance(value, bool | str):
            values = [not value if isinstance(value, bool) else "" if value else "x"]
        else:
            step = 1 if isinstance(value, int) or not value else value / 10
            values = [value - step, value + step]
        yield from map(ast.Constant, values)
    elif isinstance(node, ast.Compare):
        for index, operator in enumerate(node.ops):
            for other in _SWAPS[type(operator)]:
                yield _changed(node, ops=[*node.ops[:index], other(), *node.ops[index + 1 :]])
    elif isinstance(node, ast.BinOp | ast.BoolOp | ast.AugAssign):
        yield from (_changed(node, op=other()) for other in _SWAPS[type(node.op)])
    elif isinstance(node, ast.UnaryOp):
        yield node.operand
    if isinstance(node, ast.BoolOp):  # each condition left out in turn
        for value in node.values:
            rest = [each for each in node.values if each is not value]
            yield _changed(node, values=rest) if len(rest) > 1 else rest[0]
    elif isinstance(node, ast.If | ast.IfExp):
        yield from (_changed(node, test=ast.Constant(value)) for value in (False, True))
    elif isinstance(node, ast.Assign | ast.AugAssign | ast.Expr | ast.Return):
        yield ast.Pass()


def _places(node):
    """Every (parent, field, index, child) that runs: no docstrings, annotations or typing."""
    for field, value in ast.iter_fields(node):
        for index, child in enumerate(value) if isinstance(value, list) else [(None, value)]:
            if (
                isinstance(child, ast.stmt | ast.expr | ast.arguments | ast.comprehension)
                and field not in ("annotation", "returns")
                and not (isinstance(child, ast.Expr) and isinstance(child.value, ast.Constant))
                and not (isinstance(child, ast.If) and ast.unparse(child.test) == "TYPE_CHECKING")
            ):
                yield node, field, index, child
                yield from _places(child)


def _put(parent, field, index, child):
    if index is None:
        setattr(parent, field, child)
    else:
        getattr(parent, field)[index] = child


def _words(node):
    return ast.unparse(ast.fix_missing_locations(node)).partition("\n")[0]


def mutants():
    """Each is a module's name, the line, the change in words, and the changed source."""
    for name, module in _MODULES.items():
        source = Path(module.__file__).read_text(encoding="utf-8")
        tree, lines = ast.parse(source), source.splitlines()
        for *place, node in list(_places(tree)):
            for variant in _variants(node):
                _put(*place, variant)
                changed = ast.unparse(ast.fix_missing_locations(tree))
                _put(*place, node)
                yield name, lines[node.lineno - 1].strip(), _words(variant), changed


@contextmanager
def running(name, source):
    """The module has this source until the block ends."""
    saved = {module: dict(vars(module)) for module in _MODULES.values()}
    try:
        for each, module in _MODULES.items():
            if name in (each, _IMPORTS.get(each)):
                text = source if each == name else inspect.getsource(module)
                for global_ in [global_ for global_ in vars(module) if global_[:2] != "__"]:
                    delattr(module, global_)
                exec(text, vars(module))
        yield
    finally:
        for module, globals_ in saved.items():
            vars(module).update(globals_)


def _cases(name):
    for module in _TESTS[name]:
        for test in (each for key, each in vars(module).items() if key.startswith("test_")):
            axes = [
                [dict(zip(n, v, strict=True)) if isinstance(n, tuple) else {n: v} for v in values]
                for n, values in (mark.args for mark in getattr(test, "pytestmark", ()))
            ]
            for parts in product(*axes):
                yield test, {key: value for part in parts for key, value in part.items()}


def survives(name, source):
    try:
        with running(name, source):
            for test, arguments in _cases(name):
                test(**arguments)
    except KeyboardInterrupt:
        raise
    except BaseException:  # pytest's own failures are not Exceptions
        return False
    return True


def judge(name, line, change, source):
    return name, (line, change) if survives(name, source) else None


def report(results):
    """True if the tests pass unchanged, and the survivors are just those that are explained."""
    sound = all(survives(name, inspect.getsource(module)) for name, module in _MODULES.items())
    survivors = [survivor for _, survivor in results if survivor]
    for name in _MODULES:
        own = [survivor for each, survivor in results if each == name]
        print(f"{name}: {len(own)} mutants, {own.count(None)} killed")
    for line, change in survivors:
        why = EQUIVALENT.get((line, change), "NOT EXPLAINED")
        print(f"  {line}\n      becomes {change}: {why}")
    if not sound:
        print("The tests fail with no mutant, so these counts mean nothing.")
    return sound and set(survivors) == set(EQUIVALENT)
