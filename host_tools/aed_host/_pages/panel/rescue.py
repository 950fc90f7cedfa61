"""One rescue on the twin behind the panel: what the page may change, and what it is shown."""

import base64
from collections import deque
from dataclasses import replace
from typing import Any

from aed.record.codec import SUFFIX
from aed.settings import Settings
from aed_host._base.store import MemoryStore
from aed_host._pages.panel.case import Case
from aed_host._recordings.log import marked_as_simulated
from aed_host._twin import narration
from aed_host._twin.ecg import RHYTHMS
from aed_host._twin.scenario import BUTTONS
from aed_host._twin.twin import Twin

SWITCH = (False, True)
CONTROLS: dict[str, tuple[Any, ...]] = {
    "rhythm": tuple(RHYTHMS),
    "cpr": ("none", "manual", "piston", "band"),
    "pair_machine": (True,),
    **dict.fromkeys(("pads", "child_key", "cable", "compressing", "obeys", *BUTTONS), SWITCH),
}
_SET_UP = ("rhythm", "cpr", "compressing", "child_key", "cable")
_UNTOLD = ("ready", "shock", "vitals", "part_found")

# A mouse can click faster than any finger, and the firmware would take that for bounce.
_SHORTEST_PRESS_MS = 150
# A rescuer who does not follow the prompts is one who takes for ever to react.
_NEVER_S = 1e9
_FLASH_BYTES = 20_000_000
_BEGUN_MS = 2000  # a case that was selected only for a moment is not kept
_TONES_KEPT = 50


class Rescue:
    def __init__(self, case: Case, settings: Settings) -> None:
        self.case, self.settings = case, settings
        scenario = replace(case.to_play(), settings=settings)
        self._twin = Twin(scenario, MemoryStore(capacity_bytes=_FLASH_BYTES), screen=True)
        self._target_ms = 0.0
        self._pads_ms: int | None = None  # when they first went on
        self._changes = deque(case.changes)
        self._pressed_ms = dict.fromkeys(BUTTONS, 0)
        self._frame = bytes(1024)
        self._told: list[dict[str, Any]] = []
        self._tones: deque[dict[str, Any]] = deque(maxlen=_TONES_KEPT)
        self._tone_hz = self._count = 0
        self.finished = False
        for name, value in case.set_up.items():
            self._work(name, value)

    @property
    def has_begun(self) -> bool:
        """Whether the rescue has gone far enough to be worth keeping."""
        with_pads = self.t_ms - self._since_ms() >= _BEGUN_MS
        return with_pads or 1000 * self._twin.scene.tally.compressed_s() >= _BEGUN_MS

    @property
    def t_ms(self) -> int:
        return self._twin.scene.now_ms

    def set(self, name: str, value: Any) -> None:
        """Apply one of `CONTROLS`, and remember it if a restart must repeat it."""
        if self._pads_ms is None and name in _SET_UP:
            if name == "cpr":  # choosing a kind of CPR also starts it
                self.case.set_up.pop("compressing", None)
            self.case.set_up[name] = value
        elif self._pads_ms is not None and name == "rhythm":
            made = self.case.changes[: len(self.case.changes) - len(self._changes)]
            self.case.changes = [*made, (self.t_ms - self._pads_ms, value)]
            self._changes.clear()
        self._work(name, value)

    def _work(self, name: str, value: Any) -> None:
        scene = self._twin.scene
        if name in BUTTONS:
            self._button(name, value)
        elif name == "compressing":
            (scene.rescuer.start if value else scene.rescuer.stop)()
        elif name == "obeys":
            scene.scenario.reaction_s = self.case.scenario.reaction_s if value else _NEVER_S
        else:
            scene.act({name: value})

    def _button(self, name: str, down: bool) -> None:
        """Run on until the firmware has had time to notice the button's last move."""
        scene = self._twin.scene
        if down != scene.buttons[name]:
            self._run_to(self._pressed_ms[name] + _SHORTEST_PRESS_MS)
            scene.buttons[name], self._pressed_ms[name] = down, scene.now_ms

    def advance(self, ms: float) -> None:
        self._target_ms += ms
        self._run_to(self._target_ms)

    def finish(self) -> None:
        if not self.finished:
            self._twin.unit.close()
        self.finished = True

    def _run_to(self, end_ms: float) -> None:
        twin = self._twin
        while not self.finished and (now_ms := self.t_ms) < end_ms:
            if self._pads_ms is None and twin.scene.pads:
                self._pads_ms = now_ms
            while self._changes and self._changes[0][0] <= now_ms - self._since_ms():
                twin.scene.act({"rhythm": self._changes.popleft()[1]})
            for _, kind, data in twin.step():
                self._tell(now_ms, kind, data)
            if twin.outputs.frame:
                self._frame = bytes(twin.outputs.frame)
            if twin.outputs.tone_hz != self._tone_hz:
                self._tone_hz = twin.outputs.tone_hz
                self._tones.append(self._item(now_ms, "tone", hz=self._tone_hz))

    def _since_ms(self) -> float:
        return float("inf") if self._pads_ms is None else self._pads_ms

    def _tell(self, t_ms: int, kind: str, data: dict[str, Any]) -> None:
        if kind == "prompt":
            words = narration.spoken_text(data["id"], self.settings)
            self._told.append(self._item(t_ms, "speech", words=words))
        elif kind == "prompt_cut":
            self._told.append(self._item(t_ms, "cut"))
        elif kind not in _UNTOLD and (words := narration.describe(kind, data).strip()):
            self._told.append(self._item(t_ms, "event", words=words))

    def _item(self, t_ms: int, kind: str, **data: Any) -> dict[str, Any]:
        self._count += 1
        return {"id": self._count, "t_ms": t_ms, "kind": kind, **data}

    def controls(self) -> dict[str, Any]:
        scene = self._twin.scene
        hands, machine = scene.rescuer.hands, scene.rescuer.machine
        return {
            "rhythm": scene.patient.rhythm,
            "pads": scene.pads,
            "child_key": scene.child_key,
            "cable": scene.cable,
            "cpr": scene.rescuer.kind,
            "compressing": bool((hands and hands.active) or (machine and machine.running)),
            "obeys": scene.scenario.reaction_s != _NEVER_S,
        }

    def snapshot(self, after: int) -> dict[str, Any]:
        """The present state, and the events since the one with that id."""
        outputs = self._twin.outputs
        feed = [item for item in (*self._told, *self._tones) if item["id"] > after]
        return {
            "t_ms": self.t_ms,
            "frame": base64.b64encode(self._frame).decode(),
            "leds": {
                "status": outputs.status_led,
                "charge": outputs.charge_led,
                "shock": outputs.shock_led,
            },
            "capacitor_v": round(self._twin.scene.stage.volts),
            "language": narration.language_tag(self.settings),
            "mode": self._twin.device.view.mode,
            "feed": sorted(feed, key=lambda item: item["id"]),
        }

    def shocks(self) -> int:
        return len(self._twin.scene.tally.shocks())

    def log_files(self) -> list[str]:
        """The names of the rescue's logs. The device starts a new one at each reset."""
        return sorted(file for file in self._twin.store.files() if file.endswith(SUFFIX))

    def log(self, file: str) -> bytes:
        """That log, as far as the device has written it."""
        return marked_as_simulated(self._twin.store.read(file))
