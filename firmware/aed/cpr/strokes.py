"""Cuts the chest's velocity into strokes, and learns which way is down.

A stroke is a downward lobe of velocity and then an upward one. An accelerometer may be mounted
either way up, so its polarity is learnt from the first push after a rest and from the strokes'
asymmetry.
"""

from aed.compat import Array, const
from aed.signals import ANALYSIS_HZ

# A lobe begins at this share of the peak in its own direction, since a recoil can be slow.
_TRIGGER_SHARE = 0.35
_RIPPLE = 0.2  # of the recent peak either way: the velocity filter's own swing between strokes
_TRIGGER_FLOOR_MM_S = const(45)  # 12 mm at 80 a minute still reaches it

# In samples.
_STEP = const(3)  # only every third sample is read, for a lobe is far longer and the loop is slow
_RECOIL = const(20)  # from the end of the upward lobe until the chest is surely back
_SHORTEST = const(30)  # 250 a minute: anything quicker is a rattle
_LONGEST = const(116)  # so that a stroke lies within this second and the one before
_RESTED = const(75)

# Evidence for the sensor's polarity. The first movement from rest is nearly always a push, so it
# outweighs what went before, but not by much: it might have been a knock.
_FIRST_PUSH = const(2)
_CARRIED_OVER = 1.5
# Only a run of strokes gives this much evidence, and then no knock can reverse the polarity.
_SETTLED = const(5)
_CERTAIN = const(10)


class StrokeFinder:
    """Places are in samples from the start of the latest second."""

    def __init__(self) -> None:
        self.sign = 0  # times the velocity, gives downward positive; 0 until something moves
        self._evidence = 0.0
        self._peak_mm_s = 0.0
        self._top: int | None = None  # where the stroke under way began
        self._rising = False
        self._moved = ANALYSIS_HZ  # the last sample inside a lobe

    def weigh(self, support: float) -> None:
        """Add evidence that `sign` is right (positive) or wrong (negative)."""
        self._evidence = min(self._evidence + support, _CERTAIN)
        if self._evidence < 0:
            self.sign, self._evidence, self._top = -self.sign, -self._evidence, None

    def run(self, velocity_mm_s: Array, lead: int, known: bool) -> list[tuple[int, int, bool]]:
        """For each stroke that ended: its start, its end, and whether the next began there.

        A stroke starts `lead` samples before its trigger. `known` says that the velocity is
        downward positive already.
        """
        if known:
            self.sign = 1
        self._moved -= ANALYSIS_HZ
        if self._top is not None:
            self._top -= ANALYSIS_HZ
        samples = velocity_mm_s[::_STEP].tolist()
        most, least = max(samples), min(samples)
        peak_mm_s = max(most, -least)
        floor = max(_RIPPLE * max(peak_mm_s, self._peak_mm_s), _TRIGGER_FLOOR_MM_S)
        high, low = max(_TRIGGER_SHARE * most, floor), min(_TRIGGER_SHARE * least, -floor)
        self._peak_mm_s = peak_mm_s

        spans: list[tuple[int, int, bool]] = []
        if self._top is None and peak_mm_s < floor:
            return spans
        for index, velocity in enumerate(samples):
            at, top = index * _STEP, self._top
            if top is not None and at - top >= _LONGEST:
                if self._rising:
                    spans.append((top, min(at, self._moved + _RECOIL), False))
                top = self._top = None
            if low < velocity < high:
                continue
            if not self.sign:
                self.sign = 1 if velocity > 0 else -1
            if at - self._moved > _RESTED and not known and self._evidence < _SETTLED:
                self._evidence = min(self._evidence, _CARRIED_OVER)
                self.weigh(_FIRST_PUSH if velocity * self.sign > 0 else -_FIRST_PUSH)
                top = self._top
            self._moved = at
            if velocity * self.sign < 0:
                self._rising = True
            elif top is None or self._rising:
                if top is not None and at - lead - top >= _SHORTEST:
                    spans.append((top, at - lead, True))
                self._top, self._rising = at - lead, False
        return spans
