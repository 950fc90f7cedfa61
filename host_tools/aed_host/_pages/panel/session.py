"""An instructor's session: the cases on offer, the rescue under way, and all the earlier ones."""

from collections.abc import Callable, Sequence
from copy import deepcopy
from itertools import count
from pathlib import Path
from typing import Any

from aed.record.codec import SUFFIX
from aed.settings import Settings
from aed_host._base.errors import InputError
from aed_host._base.files import changed
from aed_host._base.language import require
from aed_host._pages.panel import case
from aed_host._pages.panel.case import Case
from aed_host._pages.panel.rescue import CONTROLS, SWITCH, Rescue
from aed_host._twin.scenario import BUTTONS

_CONTROLS = CONTROLS | {
    "mode": ("semi_automatic", "automatic", "manual"),
    "paused": SWITCH,
    "restart": (True,),
    "finish": (True,),
}


class Session:
    def __init__(
        self,
        adjusted: Callable[[Settings], Settings] = lambda settings: settings,
        sources: Sequence[str] = (),
        folder: Path | None = None,
    ) -> None:
        """`adjusted` lays the user's settings over a scenario's. Logs are saved in `folder`."""
        self._adjusted, self._folder = adjusted, folder
        self._offered = case.on_offer(sources)
        self._rescues: list[Rescue] = []
        self._playing = 0  # counts every start, so that each page can tell a new one
        self._paused = False
        self._choose(next(iter(self._offered)))

    @property
    def _rescue(self) -> Rescue:
        return self._rescues[-1]

    def set(self, name: Any, value: Any) -> None:
        """Work one of the page's controls."""
        known = _CONTROLS | {"case": tuple(self._offered)}
        if not isinstance(value, str | bool) or value not in known.get(str(name), ()):
            raise InputError(f"the panel cannot set {name!r} to {value!r}")
        if name == "case":
            self._choose(str(value))
        elif name == "mode":
            self._mode = str(value)
        elif name == "paused":
            self._paused = bool(value)
        elif name == "finish":
            self.finish()
            self._paused = False
        elif name in CONTROLS and not (self._paused and name in BUTTONS and value):
            self._rescue.set(name, value)
        # A new mode waits for the next restart, unless there is nothing to lose.
        if name == "restart" or (name == "mode" and not self._rescue.has_begun):
            self._start(deepcopy(self._rescue.case))

    def upload(self, name: str, content: bytes) -> None:
        self._offered[name] = case.uploaded(name, content)
        self._choose(name)

    def _choose(self, name: str) -> None:
        self._mode = self._adjusted(self._offered[name].settings).mode
        self._start(Case(name, self._offered[name]))

    def _start(self, chosen: Case) -> None:
        settings = changed(self._adjusted(chosen.scenario.settings), {"mode": self._mode}, "mode")
        require(settings)
        rescue = Rescue(chosen, settings)
        if self._rescues:
            rescue.set("obeys", self._rescue.controls()["obeys"])
            self.finish()
            if not self._rescue.has_begun:
                self._rescues.pop()
        self._rescues.append(rescue)
        self._playing += 1

    def finish(self) -> None:
        rescue = self._rescue
        unsaved = rescue.has_begun and not rescue.finished
        rescue.finish()
        if self._folder and unsaved:
            for file in rescue.log_files():
                names = (self._folder / f"rescue-{number}{SUFFIX}" for number in count(1))
                next(name for name in names if not name.exists()).write_bytes(rescue.log(file))

    def advance(self, ms: float) -> None:
        if not self._paused:
            self._rescue.advance(ms)

    def snapshot(self, playing: int = 0, after: int = 0) -> dict[str, Any]:
        """What a page must show, if it has the events of the run `playing` up to the id `after`."""
        rescue = self._rescue
        controls = {"case": rescue.case.name, "mode": self._mode, "paused": self._paused}
        return rescue.snapshot(after if playing == self._playing else 0) | {
            "playing": self._playing,
            "finished": rescue.finished,
            "switched_on_in": rescue.settings.mode,
            "controls": rescue.controls() | controls,
            "cases": list(self._offered),
            "description": rescue.case.scenario.description,
            "rescues": [
                {"case": each.case.name, "t_ms": each.t_ms, "shocks": each.shocks(), "logs": logs}
                for each, logs in self._named_logs()
            ],
        }

    def _named_logs(self) -> list[tuple[Rescue, list[str]]]:
        named = []
        for number, rescue in enumerate((each for each in self._rescues if each.has_begun), 1):
            parts = range(1, len(rescue.log_files()) + 1)
            named.append((rescue, [f"rescue-{number}" + f"-{part}" * (part > 1) for part in parts]))
        return named

    def log(self, name: str | None = None) -> bytes | None:
        """The log with that name in the snapshot, or else the latest; None if there is none."""
        logs = {
            each: (rescue, file)
            for rescue, names in self._named_logs()
            for each, file in zip(names, rescue.log_files(), strict=True)
        }
        found = logs.get(name or next(reversed(logs), ""))
        return found[0].log(found[1]) if found else None
