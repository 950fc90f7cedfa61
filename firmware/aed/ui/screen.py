"""The 128 x 64 picture, in the SSD1306's own order: eight pages, each a row of text high.

    page 0      the trace's label and the time since power-on; icons and the timer
    pages 1-3   the trace; the CPR gauge at its right
                AED modes                       manual mode
    page 4      the prompt,                     the prompt
    page 5        twice as tall                 index, advice, heart rate
    page 6      the advice and the shock index  AMSA and likelihood, in turn with the readings
    page 7      shocks given, in turn with      the menu; the charge
                  the readings; the charge

Everything lies on whole pages, so drawing is copying bytes, and only pages that changed are drawn.
"""

from aed.compat import TYPE_CHECKING, const
from aed.native import ptr8, viper
from aed.ui import font
from aed.ui.trace import Trace, draw_column

if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any

    from aed.findings import Findings
    from aed.ui.language import Language
    from aed.ui.view import View

    Text = Callable[[str], str]  # gives the language's words for a key

WIDTH = const(128)
_GAUGE_X = const(124)
_GAUGE_ROWS = const(22)
# Each of the four bits of a number, twice over.
_DOUBLED = b"\x00\x03\x0c\x0f\x30\x33\x3c\x3f\xc0\xc3\xcc\xcf\xf0\xf3\xfc\xff"
_NO_PATIENT = ("self_test", "pads_off")


class Screen:
    def __init__(self, language: "Language") -> None:
        self._language = language
        self._frame = bytearray(8 * WIDTH)
        self._trace = Trace(self._frame)
        self._source = "raw"
        self._shown: dict[int | str, Any] = {}  # what each page or part was last drawn from
        self.plot = self._trace.plot

    def draw(self, view: "View") -> bytearray:
        """Bring the picture up to date. It is the same bytearray every time."""
        findings, text = view.findings, self._language.text
        # With no patient a flat line would pass for asystole, and what was plotted before the
        # source changed would be under the wrong label.
        if _has_no_ecg(view) or view.trace != self._source:
            self._source = view.trace
            self._trace.clear()
        if self._changed("gauge", view.gauge):
            self._gauge(view.gauge)
        manual = view.mode == "manual"
        if self._changed("prompt", (manual, view.prompt)):
            self._prompt(text(view.prompt) if view.prompt else "", manual)

        # Even formatting a line takes too long to do at every frame.
        fresh = self._changed("findings", (manual, findings, view.state, view.fault, view.blind))
        battery = (view.battery > 0.25) + (view.battery > 0.6)
        status = (view.trace, view.child, view.linked, view.seconds_left, view.seconds, battery)
        if self._changed("status", status) or fresh:
            left = f"{text(_label(view))} +{_clock(view.seconds)}"
            self._line(0, left, _status(view) + font.BATTERY[battery])
        if fresh:
            if manual:
                self._line(5, *(("", "") if _has_no_ecg(view) else _rhythm(findings, text)))
            if view.fault:
                self._line(6, text("fault_" + view.fault), "")
            else:
                self._line(6, *(_outlook(view, text) if manual else _advice(view, text)))
        percent = 100 if view.state == "ready" else int(min(view.charge, 1) * 20) * 5
        therapy = (view.menu, view.shocks, view.energy_j, view.bench, percent)
        if self._changed("therapy", therapy) or fresh:
            if manual:
                left = "> " + text("menu_" + view.menu)
            else:
                left = _in_turn(view, text) or text("shocks").format(view.shocks)
            self._line(7, left, _charge(view, percent, text), percent * WIDTH // 100)
        return self._frame

    def _changed(self, part: int | str, content: "Any") -> bool:
        changed = content != self._shown.get(part)
        self._shown[part] = content
        return changed

    def _line(self, page: int, left: str, right: str, bar: int = 0) -> None:
        """Text at both margins, underlined from the left for `bar` columns."""
        if self._changed(page, (left, right, bar)):
            row, accented = bytearray(WIDTH), self._language.accented
            start, end = font.render(left, accented), font.render(right, accented)
            start = start[: WIDTH - len(end) - 2]
            row[: len(start)], row[WIDTH - len(end) :] = start, end
            self._frame[page * WIDTH : (page + 1) * WIDTH] = row
            if page == 7:
                _add_bar(self._frame, bar)

    def _prompt(self, text: str, manual: bool) -> None:
        row = bytes(font.render(text, self._language.accented))
        row = (bytes(max(0, WIDTH - len(row)) // 2) + row + bytes(WIDTH))[:WIDTH]
        if not manual:
            upper = bytes([_DOUBLED[bits & 15] for bits in row])
            row = upper + bytes([_DOUBLED[bits >> 4] for bits in row])
            self._shown[5] = None
        self._frame[4 * WIDTH : 4 * WIDTH + len(row)] = row

    def _gauge(self, share: float | None) -> None:
        """A tube that fills from the bottom, or nothing."""
        frame = self._frame
        for x in range(_GAUGE_X, WIDTH):
            if share is None:
                frame[WIDTH + x] = frame[2 * WIDTH + x] = frame[3 * WIDTH + x] = 0
            else:
                filled = share if _GAUGE_X < x < WIDTH - 1 else 1
                draw_column(frame, x, round(_GAUGE_ROWS * (1 - filled)), _GAUGE_ROWS)
                frame[WIDTH + x] |= 1


@viper
def _add_bar(frame: object, columns: int) -> None:
    """The last page's text moves down to the screen's edge, and the bar goes above it."""
    pixels = ptr8(frame)
    for x in range(WIDTH):
        pixels[7 * WIDTH + x] = pixels[7 * WIDTH + x] << 1 | (1 if x < columns else 0)


def _has_no_ecg(view: "View") -> bool:
    return view.blind or view.state in _NO_PATIENT


def _label(view: "View") -> str:
    if _has_no_ecg(view):
        return "no_ecg"
    if view.trace == "raw":
        return "raw_ecg"
    return "filtered" if view.findings.comb_trusted else "poor_filter"


def _status(view: "View") -> str:
    text = font.CHILD * view.child + font.LINK * view.linked
    if view.seconds_left is not None:
        text += " " + _clock(view.seconds_left)
    return text + " "


def _clock(seconds: int) -> str:
    return f"{seconds // 60}:{seconds % 60:02d}"


def _in_turn(view: "View", text: "Text") -> str:
    """For two seconds in four, the next of the readings that are known.

    They are the peak compression velocity, the ventilation rate, a linked machine's readings, the
    AMSA trend and the time since a collapse that was seen. Only manual mode shows a range for one
    that was not seen.
    """
    findings, vitals = view.findings, view.vitals
    if findings.t_s % 4 < 2 or (view.state != "cpr" and view.mode != "manual"):
        return ""
    readings: list[tuple[Any, ...]] = [
        ("velocity", findings.velocity_mm_s),
        ("breaths", findings.ventilations_per_min),
        ("etco2", vitals.get("etco2_mmhg")),
        ("spo2", vitals.get("spo2_percent")),
        ("pressure", vitals.get("systolic_mmhg"), vitals.get("diastolic_mmhg", "--")),
        ("machine", vitals.get("machine_battery_percent")),
        ("trend", findings.amsa_trend),
        ("down", findings.collapse_min),
    ]
    if view.mode == "manual":
        span = findings.collapse_range_min
        if span and findings.collapse_min is None:
            readings.append(("down_range",) + span)
        readings.append(("outlook", findings.outlook or None))
    known = [each for each in readings if each[1] is not None]
    if not known:
        return ""
    reading = known[findings.t_s // 4 % len(known)]
    if reading[0] == "outlook":
        heading = "phase_" + findings.arrest_phase if findings.arrest_phase else "outlook"
        return text(heading) + ": " + text("outlook_" + findings.outlook)
    return text(reading[0]).format(*reading[1:])


def _charge(view: "View", percent: int, text: "Text") -> str:
    energy = f"{view.energy_j}J"
    if not percent:
        caveat = "bench" if view.bench else "study" * view.study
        return text(caveat) + " " + energy if caveat else energy
    progress = text("ready") if view.state == "ready" else f"{percent}%"
    return (text("bench") if view.bench else energy) + " " + progress


def _index(findings: "Findings", text: "Text") -> str:
    """The shock index. It is a score, so it is never shown as a percentage or a certainty."""
    return text("index").format(findings.shock_index)


def _signal(findings: "Findings", text: "Text") -> str:
    """The signal's quality. "pads_off" here means that the pads have only just come back."""
    return text("signal_" + ("settling" if findings.quality == "pads_off" else findings.quality))


def _advice(view: "View", text: "Text") -> tuple[str, str]:
    findings = view.findings
    if view.state in _NO_PATIENT:
        return "", ""
    if findings.quality != "good":
        return _signal(findings, text), ""
    if findings.advice == "inconclusive":
        return text("unclear"), "> " + text("analyse_now") if view.state == "cpr" else ""
    advice = "shockable" if findings.advice == "shock" else "not_shockable"
    return text(advice), _index(findings, text)


def _rhythm(findings: "Findings", text: "Text") -> tuple[str, str]:
    if findings.quality != "good":
        return _signal(findings, text), ""
    advice = "unclear" if findings.advice == "inconclusive" else "advice_" + findings.advice
    rate_bpm = findings.heart_rate_bpm
    rate = text("heart_rate").format(round(rate_bpm) if rate_bpm else "--")
    return _index(findings, text) + ", " + text(advice), rate


def _outlook(view: "View", text: "Text") -> tuple[str, str]:
    findings, reading = view.findings, _in_turn(view, text)
    if reading or findings.quality != "good":
        return reading, ""
    likelihood = ""
    if findings.likelihood_percent is not None:
        likelihood = text("fitted" if findings.likelihood_fitted else "estimated").format(
            round(findings.likelihood_percent), text("band_" + findings.likelihood_band)
        )
    return text("amsa").format(findings.amsa), likelihood
