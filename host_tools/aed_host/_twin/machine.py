"""A simulated compression device: the real reference device, on a simulated chest's clock."""

import numpy as np

from aed.compat import ticks_diff
from aed.link.client import Link
from aed.link.compressor import Compressor
from aed.link.drive import Drive
from aed.settings import Settings
from aed.signals import INPUT_HZ
from aed.storage import Store
from aed_host._twin.hands import machine_stroke

_SAMPLE_MS = 1000 // INPUT_HZ


class Machine:
    """`step` and `advance` share one clock, so neither should be taken far ahead of the other."""

    def __init__(
        self,
        kind: str,
        rng: np.random.Generator,
        store: Store,
        rate_cpm: float = 100,
        depth_mm: float = 52,
    ) -> None:
        self.kind = kind
        self._drive = Drive(rate_cpm, round(depth_mm))
        self.device = Compressor(self._drive, kind, b"simulate", store, rng.bytes)
        self.device.vitals["machine_battery_percent"] = 100
        self.device.step(0, b"")
        self._clock_ms = 0  # as far as the device has run
        self._link_ms = 0  # the latest `step`, on that clock
        self._stepped_at_ms: int | None = None  # and on the caller's
        self._next_sample_ms = 0
        self._samples: list[tuple[int, int, float]] = []

    @property
    def running(self) -> bool:
        return self._drive.moving

    def start(self) -> None:
        self._drive.switch(True)

    def stop(self) -> None:
        self._drive.switch(False)

    def press_pair(self) -> None:
        self.device.press_pair()

    def step(self, now_ms: int, rx: bytes) -> bytes:
        if self._stepped_at_ms is None:
            self._link_ms = self._clock_ms
        else:
            self._link_ms += ticks_diff(now_ms, self._stepped_at_ms)
        self._stepped_at_ms = now_ms
        self._run_to(self._link_ms)
        return self.device.step(self._clock_ms, rx)

    def advance(self, n: int) -> tuple[np.ndarray, np.ndarray]:
        """The next `n` samples of the depth in mm, and of the count of strokes."""
        self._run_to(self._next_sample_ms + (n - len(self._samples)) * _SAMPLE_MS)
        depth_mm, strokes, phase = np.array(self._samples[:n]).reshape(n, 3).T
        del self._samples[:n]
        return depth_mm * machine_stroke(self.kind, phase, 1.0), strokes + phase

    def _run_to(self, end_ms: int) -> None:
        drive = self._drive
        for at_ms in range(self._next_sample_ms, end_ms, _SAMPLE_MS):
            self.device.step(at_ms, b"")
            self._samples.append((drive.depth_mm, drive.strokes, drive.phase))
            self._next_sample_ms = at_ms + _SAMPLE_MS
        self._clock_ms = max(self._clock_ms, end_ms)


def pair_stores(aed_store: Store, machine_store: Store) -> None:
    """Pair two ends as a user would, and leave the key in both stores."""
    rng = np.random.default_rng(0)
    link = Link(Settings(), aed_store, rng.bytes, lambda kind, data: None)
    machine = Machine("piston", rng, machine_store)
    link.pair(0)
    machine.press_pair()
    answer = b""
    while machine.device.pairing:
        answer = machine.step(0, link.step(0, answer))
