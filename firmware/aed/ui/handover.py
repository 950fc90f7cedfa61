"""The screen for a crew that takes over. It is shown only during a period of CPR.

page 0      the time since the pads went on
page 1      the first rhythm
page 2      the number of shocks
pages 3-6   the last eight, each with its time since the pads went on, and its energy
page 7      the prompt; in manual mode, the menu
"""

from aed.compat import TYPE_CHECKING, const
from aed.therapy.manual import ITEMS, Manual
from aed.therapy.summary import Summary
from aed.therapy.table import CPR
from aed.therapy.timer import Timer
from aed.ui import font
from aed.ui.screen import WIDTH

if TYPE_CHECKING:
    from aed.ports import Outputs
    from aed.therapy.rescue import Rescue
    from aed.ui.language import Language
    from aed.ui.view import View

_SHOWN_MS = const(15000)
_SHOCK_ROWS = const(4)
_COLUMN = const(66)


class Handover:
    """The next button shows the screen, and any button hides it.

    In manual mode it follows the menu's last item. The first rhythm is the first that was read with
    hands off, or under compressions if the first period had no pause. It is VF/VT, asystole,
    organised, or "no VF/VT" for any other.
    """

    def __init__(self, rescue: "Rescue", view: "View", language: "Language") -> None:
        self._rescue, self._view, self._language = rescue, view, language
        self.summary = Summary(rescue.protocol)
        self._shown = Timer(rescue.protocol.seen)
        self._next_shows_it = False
        self._drawn: tuple[list[tuple[str, str]], bytearray] = ([], bytearray())

    def step(self, outputs: "Outputs") -> None:
        """Call after each step of the rescue. While it is shown, this replaces each frame."""
        rescue, shown = self._rescue, self._shown
        self.summary.step()
        for kind, data in outputs.events:
            if kind == "button":
                wanted = data["name"] == "next" and self._next_shows_it and not shown.left_ms()
                shown.start(_SHOWN_MS if wanted else 0)
        policy = rescue.policy
        self._next_shows_it = not isinstance(policy, Manual) or policy.menu() == ITEMS[-1]
        if shown.left_ms() and self._is_in_the_way():
            shown.start()
        if shown.left_ms() and outputs.frame:
            outputs.frame = self._draw()

    def lines(self) -> list[tuple[str, str]]:
        """Each page's two texts."""
        summary, view, text = self.summary, self._view, self._language.text
        since = "> " * summary.after_reset + _clock(summary.seconds())
        shocks = [f"{n}) {_clock(s)} {j}J" for n, s, j in summary.shocks[-2 * _SHOCK_ROWS :]]
        shocks += [""] * (2 * _SHOCK_ROWS - len(shocks))
        return (
            [
                (text("pads_on_for"), since),
                (text("first_rhythm"), text("found_" + (summary.first_rhythm or "unknown"))),
                (text("shocks").format(view.shocks), ""),
            ]
            + list(zip(shocks[:_SHOCK_ROWS], shocks[_SHOCK_ROWS:]))
            + [("> " + text("menu_" + view.menu) if view.menu else text(view.prompt), "")]
        )

    def _is_in_the_way(self) -> bool:
        """Whether the screen would hide a pause, a charge, a question or a trace to be judged."""
        rescue = self._rescue
        wanted = rescue.protocol.state in CPR and not rescue.gate.holds_charge()
        judged = rescue.protocol.mode != "manual" and rescue.policy.filtered
        return not wanted or judged or bool(rescue.policy.question)

    def _draw(self) -> bytearray:
        lines = self.lines()
        if lines != self._drawn[0]:
            frame, accented = bytearray(8 * WIDTH), self._language.accented
            for page, (left, right) in enumerate(lines):
                start, end = font.render(left, accented), font.render(right, accented)
                at = _COLUMN if 3 <= page < 3 + _SHOCK_ROWS else WIDTH - len(end)
                _put(frame, page, 0, start[: at - 2] if end else start)
                _put(frame, page, at, end)
            self._drawn = lines, frame
        return self._drawn[1]


def _put(frame: bytearray, page: int, x: int, columns: bytearray) -> None:
    columns = columns[: WIDTH - x]
    frame[page * WIDTH + x : page * WIDTH + x + len(columns)] = columns


def _clock(seconds: int | None) -> str:
    return "-:--" if seconds is None else f"{seconds // 60}:{seconds % 60:02d}"
