"""Tells the rescuer the one thing most worth changing, and otherwise keeps quiet."""

from aed.compat import const
from aed.findings import Findings, Stroke
from aed.settings import Settings

_SLOWEST_CPM = const(100)
_FASTEST_CPM = const(120)
_ADULT_DEPTH_MM = const(50)
_CHILD_DEPTH_MM = const(40)  # a third of the depth of a small chest
_DEPTH_BAND_MM = const(10)
# Nobody is corrected for less than the measurement's error, or for wavering about the metronome.
_GRACE_MM = const(1)
_GRACE_CPM = const(2)
# Peak velocity over depth. Under this, a push is softer than a sine wave at the slowest rate.
_SHARP_PER_S = const(5)
# Below this end-tidal CO2, compressions move too little blood. The reading lags, so it must stay
# low for a while.
_LOW_ETCO2_MMHG = const(10)
_LOW_ETCO2_S = const(10)

# A prompt needs the same fault in `_MAJORITY` of the last `_VOTERS` compressions.
_VOTERS = const(8)
_MAJORITY = const(6)
_QUIET_S = const(6)  # between any two prompts: time to hear one and to act on it
# A prompt that is not followed comes back after this, and then ever more rarely.
_REPEAT_S = const(12)
_LONGEST_REPEAT_S = const(60)

# Leaning comes first because it also shortens the stroke.
_BY_PRIORITY = ("release_fully", "harder", "faster", "slower", "softer", "sharper")


class Coach:
    def __init__(self, settings: Settings) -> None:
        self._enabled = settings.coaching
        self.gauge: float | None = None  # full when both rate and depth reach their targets
        self._votes: list[list[str]] = []  # the faults of each recent compression
        self._repeats: dict[str, tuple[int, int]] = {}  # prompt: when it may come again, the gap
        self._quiet_until_s = self._low_etco2_s = 0

    def update(
        self,
        findings: Findings,
        active: bool,
        etco2_mmhg: float | None,
        child: bool = False,
        by_hand: bool = True,
    ) -> str | None:
        """Call once a second; `active` while CPR is wanted. Returns the prompt to give, if any."""
        self.gauge = None
        if not (active and self._enabled):
            self._votes, self._repeats = [], {}
            self._low_etco2_s = 0
            return None
        least_mm = _CHILD_DEPTH_MM if child else _ADULT_DEPTH_MM
        if findings.depth_mm and findings.rate_cpm:
            depth, rate = findings.depth_mm / least_mm, findings.rate_cpm / _SLOWEST_CPM
            self.gauge = min(depth, 1.0) * min(rate, 1.0)

        low = etco2_mmhg is not None and etco2_mmhg < _LOW_ETCO2_MMHG
        self._low_etco2_s = self._low_etco2_s + 1 if low else 0
        if not (findings.compressions or findings.strokes):
            self._votes = []
            return None

        if by_hand:
            self._vote(findings, least_mm)
        else:  # a machine is not coached
            self._votes = []
        counts = [sum(fault in vote for vote in self._votes) for fault in _BY_PRIORITY]
        wanted = [fault for fault, count in zip(_BY_PRIORITY, counts) if count >= _MAJORITY]
        if self._low_etco2_s >= _LOW_ETCO2_S:
            wanted.append("improve_compressions")
        # "Good compressions" is said once, after a correction has been followed.
        if self._repeats and not low and self._votes.count([]) >= _MAJORITY:
            wanted = ["good_compressions"]
        return self._say(findings.t_s, wanted)

    def _vote(self, findings: Findings, least_mm: int) -> None:
        strokes = findings.strokes
        if not strokes and findings.depth_mm is None:
            # With no sensor under the hands, each second votes on what is known of it.
            second = Stroke(findings.t_s)
            second.rate_cpm, second.released = findings.rate_cpm, findings.released
            strokes = (second,)
        self._votes = (self._votes + [_faults(stroke, least_mm) for stroke in strokes])[-_VOTERS:]

    def _say(self, now_s: int, wanted: list[str]) -> str | None:
        for prompt in wanted:
            due_s, gap_s = self._repeats.get(prompt, (0, _REPEAT_S))
            if now_s >= max(due_s, self._quiet_until_s):
                self._repeats[prompt] = (now_s + gap_s, min(2 * gap_s, _LONGEST_REPEAT_S))
                if prompt == "good_compressions":
                    self._repeats = {}
                self._quiet_until_s = now_s + _QUIET_S
                self._votes = []  # the next prompt judges only what follows this one
                return prompt
        return None


def _faults(stroke: Stroke, least_mm: int) -> list[str]:
    faults = ["release_fully"] if stroke.released is False else []
    depth_mm, rate_cpm = stroke.depth_mm, stroke.rate_cpm
    if rate_cpm and not _SLOWEST_CPM - _GRACE_CPM <= rate_cpm <= _FASTEST_CPM + _GRACE_CPM:
        faults.append("faster" if rate_cpm < _SLOWEST_CPM else "slower")
    if depth_mm and not -_GRACE_MM <= depth_mm - least_mm <= _DEPTH_BAND_MM + _GRACE_MM:
        faults.append("harder" if depth_mm < least_mm else "softer")
    if depth_mm and stroke.velocity_mm_s and stroke.velocity_mm_s < _SHARP_PER_S * depth_mm:
        faults.append("sharper")
    return faults
