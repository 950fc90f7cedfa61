"""The twin behind the panel: what the page may change, and what it is shown."""

import base64
from collections import deque
from typing import Any

from aed.record.codec import SUFFIX
from aed.settings import Settings
from aed.ui.prompts import PROMPTS
from aed_host._base.errors import InputError
from aed_host._base.files import changed
from aed_host._base.store import MemoryStore
from aed_host._recordings.log import marked_as_simulated
from aed_host._twin.ecg import RHYTHMS
from aed_host._twin.narration import spoken_text
from aed_host._twin.scenario import BUTTONS, Scenario
from aed_host._twin.twin import Twin

_SWITCH = (False, True)
_CONTROLS: dict[str, tuple[Any, ...]] = {
    "rhythm": tuple(RHYTHMS),
    "cpr": ("none", "manual", "piston", "band"),
    "mode": ("semi_automatic", "automatic", "manual"),
    "restart": (True,),
    "pair_machine": (True,),
    **dict.fromkeys(("pads", "child_key", "cable", "compressing", "obeys", *BUTTONS), _SWITCH),
}
_BY_TRACK = {row[0]: prompt_id for prompt_id, row in PROMPTS.items()}
_TOLD = (
    "charge",
    "delivered",
    "dump",
    "fault",
    "fault_cleared",
    "part_failed",
    "disagreement",
    "drug",
)

# A mouse can click faster than any finger, and the firmware would take that for bounce.
_SHORTEST_PRESS_MS = 150
# A rescuer who does not follow the prompts is one who takes for ever to react.
_NEVER_S = 1e9
_FLASH_BYTES = 20_000_000
_FEED_LENGTH = 200


class Session:
    def __init__(self, settings: Settings) -> None:
        self._settings = settings
        self._feed: deque[dict[str, Any]] = deque(maxlen=_FEED_LENGTH)
        self._count = 0
        self._restart({"rhythm": "vf", "pads": False, "cpr": "manual", "compressing": False})

    def _restart(self, controls: dict[str, Any]) -> None:
        # A scenario pairs the AED with a machine only if it has one from the start.
        scenario = Scenario(settings=self._settings, cpr="piston", presses_shock=False)
        self._twin = Twin(scenario, MemoryStore(capacity_bytes=_FLASH_BYTES), screen=True)
        self._target_ms = 0.0
        self._pressed_ms = dict.fromkeys(BUTTONS, 0)
        self._frame = bytes(1024)
        self._tone_hz = 0
        self._tell("restart")
        for name, value in controls.items():
            if name != "mode":
                self.set(name, value)

    def set(self, name: Any, value: Any) -> None:
        """Work one of the page's controls."""
        choices = _CONTROLS.get(name, ()) if isinstance(name, str) else ()
        if value not in choices or not isinstance(value, str | bool):
            raise InputError(f"the panel cannot set {name!r} to {value!r}")
        scene = self._twin.scene
        if name in BUTTONS:
            self._button(name, bool(value))
        elif name in ("mode", "restart"):
            if name == "mode":
                self._settings = changed(self._settings, {"mode": value}, "mode")
            self._restart(self._controls())
        elif name == "compressing":
            (scene.rescuer.start if value else scene.rescuer.stop)()
        elif name == "obeys":
            scene.scenario.reaction_s = Scenario.reaction_s if value else _NEVER_S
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

    def _run_to(self, end_ms: float) -> None:
        twin = self._twin
        while (now_ms := twin.scene.now_ms) < end_ms:
            for _, kind, data in twin.step():
                if kind == "prompt_cut":
                    self._tell("cut", now_ms)
                elif kind in _TOLD:
                    self._tell(kind, now_ms, **data)
            outputs = twin.outputs
            if outputs.frame:
                self._frame = bytes(outputs.frame)
            if outputs.track:
                self._tell("speech", now_ms, text=spoken_text(_BY_TRACK[outputs.track]))
            if outputs.tone_hz != self._tone_hz:
                self._tone_hz = outputs.tone_hz
                self._tell("tone", now_ms, hz=outputs.tone_hz)

    def _tell(self, kind: str, t_ms: int = 0, /, **data: Any) -> None:
        self._count += 1
        self._feed.append({"id": self._count, "t_ms": t_ms, "kind": kind, "data": data})

    def _controls(self) -> dict[str, Any]:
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
            "mode": self._twin.device.view.mode,
        }

    def snapshot(self, after: int) -> dict[str, Any]:
        """The present, and what has happened since the item of the feed with that id."""
        outputs, scene = self._twin.outputs, self._twin.scene
        return {
            "t_ms": scene.now_ms,
            "frame": base64.b64encode(self._frame).decode(),
            "leds": {
                "status": outputs.status_led,
                "charge": outputs.charge_led,
                "shock": outputs.shock_led,
            },
            "capacitor_v": round(scene.stage.volts),
            "controls": self._controls(),
            "feed": [item for item in self._feed if item["id"] > after],
        }

    def log(self) -> bytes:
        """The incident log, as far as the device has written it."""
        store = self._twin.store
        logs = (store.read(file) for file in store.files() if file.endswith(SUFFIX))
        return marked_as_simulated(b"".join(logs))
