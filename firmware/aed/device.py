"""The whole AED as a step: time and readings go in, wanted outputs come out.

It reads no clock and no pin, so a board, the emulator and the twin all drive this same object:

    outputs = device.step(now_ms, inputs)    # quick; apply the outputs at once
    while device.work() and ...:             # slices of slow work, until outputs.wait_ms is up

An exception never leaves the outputs unsafe. One in the analysis or the therapy is a fault. One in
any other part, such as the screen, the sound or the log, does not stop the rescue.
"""

import os

from aed.analysis import Analyzer
from aed.compat import TYPE_CHECKING, const, ticks_add, ticks_diff
from aed.ports import Inputs, Outputs
from aed.record.log import Log
from aed.settings import Settings
from aed.signals import BLOCKS_PER_SECOND, Block, Sensors
from aed.storage import Store
from aed.therapy.gate import pads_on
from aed.therapy.guide import Guide
from aed.therapy.machine import Machine
from aed.therapy.rescue import Rescue
from aed.therapy.resume import Resume
from aed.therapy.table import PAUSES
from aed.ui.annunciator import Annunciator
from aed.ui.buttons import Button
from aed.ui.language import Language
from aed.ui.prompts import URGENT, priority
from aed.ui.screen import Screen
from aed.ui.view import View
from aed.ui.voice import Voice

if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any

    Parts = tuple[tuple[str, Callable[["Device"], bool | None]], ...]

# The time between steps: in the middle of a CPR period; by default; while a button, a relay or the
# protocol settles; and from a press to the pulse.
_QUIET_STEP_MS = const(200)
_STEP_MS = const(100)
_SETTLING_STEP_MS = const(20)
_URGENT_STEP_MS = const(4)
# The filter for the screen starts this long before its trace may be shown.
_COMB_SETTLES_MS = const(4000)
# The watchdog is fed only while findings keep coming.
_ADVANCING_MS = const(3000)

# An exception in one of these is a fault. Any other part is tried again, for the cause may
# pass, and only its first few failures are reported.
_VITAL = ("analysis", "therapy")
_REPORTS = const(3)


class Device:
    """With `therapy` false the gate drives a simulated power stage, and the real outputs stay safe.

    The same holds if no sensor could detect a touch, because the ECG alone cannot show that hands
    are off. `board` names the hardware in the log.
    """

    def __init__(
        self,
        settings: Settings,
        sensors: Sensors,
        store: Store,
        *,
        screen: bool = True,
        therapy: bool = True,
        random_bytes: "Callable[[int], bytes] | None" = None,
        board: str = "",
    ) -> None:
        self._outputs = Outputs()
        self._inputs = Inputs()
        self._events: list[tuple[str, dict[str, Any]]] = []
        self._failures: dict[str, int] = {}
        self._dummy = None
        if not (therapy and sensors.references):
            from aed.therapy.dummy import DummyStage

            self._dummy = DummyStage()
        power = self._dummy.power if self._dummy else self._outputs.power

        self._log: Log | None = None
        try:
            self._log = Log(store, settings, sensors, board)
        except Exception as error:
            self.part_failed("log", error)
        self.analyzer = Analyzer(settings, sensors, store)
        self.rescue = Rescue(settings, power, self._emit, sensors.delay_ms)
        protocol = self.rescue.protocol
        self._machine = Machine(protocol, store, random_bytes or os.urandom)
        self._guide = Guide(protocol, self._machine.link)
        self._resume = None if self._dummy else Resume(store, protocol)
        if self._log and self._resume:
            protocol.progress.first_log = self._log.spared_from
        elif self._log:
            self._log.spared_from = 0  # with no therapy, no older log is erased to make space
        self.language = Language(settings.language)
        self._voice = Voice(protocol.speech, self._emit, self.language, settings.voice_delay_ms)
        self._annunciator = Annunciator(settings)
        self._screen = Screen(self.language) if screen else None
        self._shock, self._select, self._next = Button(), Button(), Button()
        self._has_coil = "coil" in sensors.references
        self._delay_ms = sensors.delay_ms

        self.findings = self.analyzer.findings
        self.view = View()
        self.view.bench = bool(self._dummy)
        for name, value in settings.for_study():
            self.view.study = True
            self._emit("for_study", {"setting": name, "value": value})
        self._ticks: int | None = None
        self._now_ms = 0  # since the first step; unlike the ticks, it never wraps
        self._second_ms = self._found_ms = self._blocks = 0
        # When the last pulse will show in the samples, until it has.
        self._shock_ms: int | None = None
        self._pads_stayed_on = True
        self._drug = ""
        self._frame: bytearray | None = None
        self._fresh = self._moved_on = self._draw_due = False

    def step(self, now_ms: int, inputs: Inputs) -> Outputs:
        """`now_ms` is in ticks, which may wrap."""
        elapsed_ms = 0 if self._ticks is None else ticks_diff(now_ms, self._ticks)
        self._ticks, self._inputs = now_ms, inputs
        self._now_ms += elapsed_ms
        outputs = self._outputs
        outputs.wait_ms, outputs.link_tx, outputs.tone_hz, outputs.track = _STEP_MS, b"", 0, 0
        outputs.shock_led = False
        outputs.frame, self._frame = self._frame, None
        if self._dummy:
            self._dummy.read(elapsed_ms, inputs)

        self._run(_STEP)
        outputs.advancing = self._now_ms - self._found_ms < _ADVANCING_MS
        return outputs

    def work(self) -> bool:
        """Do one slice of slow work; False if there is none that may be done now."""
        return not self._outputs.urgent and self._run(_WORK)

    def close(self, resumable: bool = False) -> None:
        """With `resumable` a reset is to follow, and the rescue goes on after it."""
        self._run((("resume", Device._save if resumable else Device._forget),))
        self._run((("log", Device._close_log),))

    def disable_therapy(self, fault: str) -> None:
        """Latch a fault. It is announced and shown like any other, and CPR is still coached."""
        self.rescue.gate.trip(fault)

    def first_picture(self) -> bytearray | None:
        """The picture to show until the first samples have come."""
        self.view.prompt, self._draw_due = "call_for_help", True
        self._run((("screen", Device._draw),))
        frame, self._frame = self._frame, None
        return frame

    def hold_voice(self, ms: int) -> None:
        """The sound module is still starting, so prompts wait."""
        self._voice.hold(self._now_ms + ms)

    def part_found(self, part: str, identity: str) -> None:
        self._emit("part_found", {"part": part, "identity": identity})

    def part_failed(self, part: str, error: Exception) -> None:
        """Log a failure. A board calls this for its own parts too."""
        self._emit("part_failed", {"part": part, "error": repr(error)})

    def _run(self, parts: "Parts") -> bool:
        """Call each part in turn, even after an exception, until one returns true."""
        for part, method in parts:
            try:
                if method(self):
                    return True
            except Exception as error:
                if part in _VITAL:
                    self.rescue.gate.trip("exception")
                self._failures[part] = failures = self._failures.get(part, 0) + 1
                if failures <= _REPORTS:
                    self.part_failed(part, error)
        return False

    def _emit(self, kind: str, data: "dict[str, Any]") -> None:
        self._events.append((kind, data))
        if kind == "drug":
            self._drug = data["name"]
        elif kind == "shock":
            self._shock_ms = self._now_ms + self._delay_ms

    # The parts of a step, in order.

    def _sense(self) -> None:
        inputs = self._inputs
        self._pads_stayed_on = self._pads_stayed_on and pads_on(inputs.impedance_ohm)
        if inputs.block:
            self._outputs.coil_carrier = self._has_coil and self._pads_stayed_on
            self._annotate(inputs.block)

    def _annotate(self, block: Block) -> None:
        """Tell the analysis, and so the log, what the device knew during this block."""
        protocol = self.rescue.protocol
        block.pads_on, self._pads_stayed_on = self._pads_stayed_on, True
        if self._shock_ms is not None and self._now_ms >= self._shock_ms:
            block.shocked, self._shock_ms = True, None
        block.drug, self._drug = self._drug, ""
        block.child = protocol.progress.child
        block.pause_requested = protocol.state in PAUSES
        self._machine.annotate(block, ticks_add(self._ticks or 0, -self._delay_ms))

    def _log_block(self) -> None:
        """This precedes the analysis, which then sees the samples rounded as a replay will."""
        if self._inputs.block and self._log:
            self._log.block(self._inputs.block)

    def _feed(self) -> None:
        if self._inputs.block:
            self.analyzer.feed(self._inputs.block)
            self._blocks += 1
            if self._blocks % BLOCKS_PER_SECOND == 0:
                self._second_ms = self._now_ms

    def _listen(self) -> None:
        self._machine.listen(self._ticks or 0, self._inputs.link_rx)

    def _treat(self) -> None:
        rescue, outputs = self.rescue, self._outputs
        gate, protocol = rescue.gate, rescue.protocol
        findings, state = self.analyzer.findings, protocol.state
        self._fresh, self.findings = findings is not self.findings, findings
        if self._fresh:
            # Only a replay needs the signals.
            self._found_ms, self.analyzer.second = self._now_ms, None
            late_s = self._blocks // BLOCKS_PER_SECOND - findings.t_s
            rescue.take(findings, self._second_ms - 1000 * late_s)
        self._read_buttons()
        seen, touch = protocol.seen, self.analyzer.touch
        seen.still_ms, seen.gasping = touch.still_ms, touch.gasps.are_seen()
        seen.misled, seen.button_down = touch.misled_ms > 0, self._shock.down
        rescue.step(self._now_ms, self._inputs)

        self._moved_on = protocol.state != state
        outputs.ready = gate.ready
        outputs.urgent = gate.state == "connecting" or (gate.ready and self._shock.settling)
        settling = self._shock.settling or self._select.settling or self._next.settling
        if outputs.urgent:
            outputs.wait_ms = _URGENT_STEP_MS
        elif settling or self._moved_on or gate.is_settling():
            outputs.wait_ms = _SETTLING_STEP_MS
        elif state == "cpr" and not seen.linked and not rescue.policy.suspects:
            left_ms = protocol.progress.period.left_ms()  # no machine's phase needs following
            outputs.wait_ms = _QUIET_STEP_MS if left_ms > _QUIET_STEP_MS else _STEP_MS

    def _remember(self) -> None:
        if self._resume and (self._inputs.block or self._fresh or self._moved_on):
            self._resume.step(self._fresh or self._moved_on)
            if self._log:
                self._log.spared_from = self.rescue.protocol.progress.first_log

    def _read_buttons(self) -> None:
        inputs, rescue = self._inputs, self.rescue
        if self._shock.step(self._now_ms, inputs.shock_button) == "down":
            self._emit("button", {"name": "shock"})
        select = self._select.step(self._now_ms, inputs.select_button)
        move = self._next.step(self._now_ms, inputs.next_button)
        if select == "tap":
            self._emit("button", {"name": "select"})
            rescue.select()
        elif select == "hold" and not rescue.gate.holds_charge():  # pairing writes to the flash
            self._machine.link.pair(self._ticks or 0)
        elif move == "tap":
            self._emit("button", {"name": "next"})
            rescue.next()
        elif move == "hold":
            rescue.switch_mode()

    def _talk(self) -> None:
        fresh = self.findings if self._fresh else None
        self._outputs.link_tx = self._machine.instruct(self._ticks or 0, fresh)

    def _keep_time(self) -> None:
        ticks, outputs = self._ticks or 0, self._outputs
        if self._guide.beats(ticks):
            self._annunciator.click(ticks)
        outputs.wait_ms = min(outputs.wait_ms, self._guide.metronome.wait_ms(ticks))
        if self._fresh:
            self._guide.advise(self.findings)

    def _speak(self) -> None:
        prompt = self._voice.step(self._now_ms, self._outputs)
        if prompt and priority(prompt) == URGENT:
            self._annunciator.alert(self._ticks or 0)

    def _show(self) -> None:
        if self._outputs.urgent or not self._inputs.block:
            return
        view, analyzer = self.view, self.analyzer
        view.follow(self.rescue, self._machine.link, self._inputs)
        protocol = self.rescue.protocol
        soon_ms = 1000 * protocol.settings.inconclusive_show_s + _COMB_SETTLES_MS
        analyzer.combs_trace = (
            view.mode == "manual" or protocol.progress.period.left_ms() <= soon_ms
        )
        view.gauge = self._guide.gauge()
        if self._screen:
            self._screen.plot(analyzer.trace_mv if view.trace == "raw" else analyzer.comb_trace_mv)
            self._draw_due = True

    def _publish(self) -> None:
        if self._events or self._outputs.events:
            self._outputs.events, self._events = self._events, []

    def _log_news(self) -> None:
        if self._log:
            for kind, data in self._outputs.events:
                self._log.event(self._now_ms, kind, data)
            if self._fresh:
                self._log.findings(self.findings)

    def _signal(self) -> None:
        view, gate = self.view, self.rescue.gate
        view.state = "charging" if gate.state == "charging" else self.rescue.protocol.phase
        self._annunciator.step(self._ticks or 0, view, self._outputs)

    # The slow work, most pressing first.

    def _analyse(self) -> bool:
        return self.analyzer.work()

    def _draw(self) -> bool:
        due, self._draw_due = self._draw_due, False
        if due and self._screen:
            self._frame = self._screen.draw(self.view)
        return due

    def _save(self) -> bool:
        return bool(self._resume and self._resume.work())

    def _forget(self) -> None:
        if self._resume:
            self._resume.close()

    def _write_shock(self) -> bool:
        return bool(self._log and self._log.pressing and self._log.work())

    def _write_log(self) -> bool:
        """An erase stalls the processor, so during a charge or an offer it waits if it can."""
        hold = self.rescue.protocol.phase == "ready" or self.rescue.gate.state == "charging"
        return bool(self._log and self._log.work(hold))

    def _close_log(self) -> None:
        if self._log:
            self._log.close()


_STEP: "Parts" = (
    ("analysis", Device._sense),
    ("log", Device._log_block),
    ("analysis", Device._feed),
    ("link", Device._listen),
    ("therapy", Device._treat),
    ("resume", Device._remember),
    ("link", Device._talk),
    ("coach", Device._keep_time),
    ("sound", Device._speak),
    ("screen", Device._show),
    ("therapy", Device._publish),
    ("log", Device._log_news),
    ("lights", Device._signal),
)
_WORK: "Parts" = (
    ("resume", Device._save),
    ("log", Device._write_shock),
    ("analysis", Device._analyse),
    ("screen", Device._draw),
    ("log", Device._write_log),
)
