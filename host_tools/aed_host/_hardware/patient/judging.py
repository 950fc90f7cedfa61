"""Whether a rescue on the board went as it should: by its own log, and beside the twin's."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from aed.ports import LEFT_HIGH, LEFT_LOW, RIGHT_HIGH, RIGHT_LOW
from aed_host._hardware.patient.rescues import Course
from aed_host._hardware.player import Shock
from aed_host._recordings.log import IncidentLog

# The analysis runs once a second, and the converter's noise can move a verdict by a second or two.
LATER_MS = 3000
_PRESS_TO_PULSE_MS = 100
# Each board's crystal is good to 50 ppm, and the stopwatch to 1 µs at each end.
_PHASE_US = 5
_GAP_US = (200, 400)
# Two lines that change together may be seen to change a count apart.
_SKEW_US = 2
_PHASES = (LEFT_HIGH | RIGHT_LOW, 0, RIGHT_HIGH | LEFT_LOW)
_VERDICTS = ("no_shock", "shock_delivered", "shock_cancelled", "rhythm_changed", "fault")
# A gap this long in the signals is the host's failure, and makes the test worthless.
_STARVED_MS = 100


class Check(NamedTuple):
    name: str
    passed: bool
    found: str


def logged(logs: Sequence[IncidentLog], wanted: str) -> list[dict]:
    return [data for log in logs for _, kind, data in log.events if kind == wanted]


def parts_of(shock: Shock) -> list[tuple[int, int]]:
    return [(switches, us) for switches, us in shock.parts if us > _SKEW_US]


def checks(
    board: Course, twin: Course, logs: Sequence[IncidentLog], duration_ms: int
) -> Iterator[Check]:
    yield _same_shocks(board, twin, duration_ms)
    yield _same_verdicts(board, twin, duration_ms)
    plans = logged(logs, "shock")
    yield Check(
        "Every pulse is in the log", len(plans) == len(board.shocks),
        f"{len(board.shocks)} seen, {len(plans)} logged",
    )  # fmt: skip
    for number, (shock, plan) in enumerate(zip(board.shocks, plans, strict=False), 1):
        yield from _pulse(f"Shock {number}", shock, plan)


def health(logs: Sequence[IncidentLog], starved_ms: int) -> Iterator[Check]:
    lost = sum(block.lost for log in logs for block in _kept_blocks(log))
    yield Check("No sample is lost", bool(logs) and not lost, f"{lost} lost" if logs else "no log")
    failed = [f"{each['part']}: {each['error']}" for each in logged(logs, "part_failed")]
    yield Check("No part fails", not failed, "; ".join(failed) or "none")
    yield Check("The signals come in time", starved_ms < _STARVED_MS, f"{starved_ms} ms late")


def _kept_blocks(log: IncidentLog) -> Iterator:
    """A log leaves out the signals of a long time with no pads, and those are not lost."""
    return (block for number, block in enumerate(log.blocks()) if number in log.packed_blocks)


def _agree(ours: list[tuple[float, str]], theirs: list[tuple[float, str]], end_ms: int) -> bool:
    """The same things in the same order, each about as long after the one before.

    Of those that fall near the end, either side may lack some.
    """
    behind_ms = 0.0
    for (our_ms, what), (their_ms, wanted) in zip(ours, theirs, strict=False):
        if what != wanted or abs(our_ms - their_ms - behind_ms) > LATER_MS:
            return False
        behind_ms = our_ms - their_ms
    unmatched = ours[len(theirs) :] + theirs[len(ours) :]
    return all(at_ms > end_ms - LATER_MS - abs(behind_ms) for at_ms, _ in unmatched)


def _same_shocks(board: Course, twin: Course, end_ms: int) -> Check:
    ours, theirs = ([(x.at_ms, "shock") for x in each.shocks] for each in (board, twin))
    ours_s, theirs_s = (
        ", ".join(f"{at_ms / 1000:.1f} s" for at_ms, _ in each) or "none" for each in (ours, theirs)
    )
    return Check("Shocks as the twin's", _agree(ours, theirs, end_ms), f"{ours_s}; twin {theirs_s}")


def _same_verdicts(board: Course, twin: Course, end_ms: int) -> Check:
    ours, theirs = (
        [(float(at_ms), prompt) for at_ms, prompt in each.prompts if prompt in _VERDICTS]
        for each in (board, twin)
    )
    said, wanted = (
        ", ".join(prompt.replace("_", " ") for _, prompt in each) or "none"
        for each in (ours, theirs)
    )
    found = said if said == wanted else f"{said}; twin {wanted}"
    return Check("Verdicts as the twin's", _agree(ours, theirs, end_ms), found)


def _pulse(name: str, shock: Shock, plan: dict) -> Iterator[Check]:
    parts, planned_us = parts_of(shock), (plan["phase1_us"], plan["phase2_us"])
    lengths_us = [us for _, us in parts]
    is_right = tuple(switches for switches, _ in parts) == _PHASES and (
        _GAP_US[0] <= lengths_us[1] <= _GAP_US[1]
        and all(abs(a - b) <= _PHASE_US for a, b in zip(lengths_us[::2], planned_us, strict=True))
    )
    found = " + ".join(map(str, lengths_us)) + " µs" if parts else "the patient relay was open"
    yield Check(
        f"{name}: pulse as planned", is_right, "{}; planned {} and {}".format(found, *planned_us)
    )
    set_j = plan["energy_j"]
    yield Check(
        f"{name}: energy within 15% or 3 J", abs(shock.energy_j - set_j) <= max(0.15 * set_j, 3),
        f"{shock.energy_j:.1f} J of {set_j} J",
    )  # fmt: skip
    if shock.after_press_ms is not None:
        yield Check(
            f"{name}: within {_PRESS_TO_PULSE_MS} ms of the press",
            shock.after_press_ms <= _PRESS_TO_PULSE_MS, f"{shock.after_press_ms:.0f} ms",
        )  # fmt: skip
