"""Measures each compression's rate, depth, peak velocity and release, after EP 2289479.

1. The steadiest working sensor (coil, then force, accelerometer, switch) gives a running velocity.
   A sensor that shows no signal is ignored.
2. That velocity is cut into strokes at the top of each (strokes.py).
3. Each stroke is integrated alone, from one top to the next, so that no error outlives its stroke
   (motion.py). A force sensor gives depth only once the compliance is known (force.py).
4. Depth is the travel from top to bottom. The depth that is left by leaning is not added.
5. Rate is timed between the crossings of half depth.
6. Release is judged by a force sensor, or else by a switch that opens after the stroke.

With neither of those there is no figure for release. Motion never shows the depth that a leaning
rescuer leaves, and the shape of the recoil (EP 2289479, paragraph 43) is too weak a sign of it.
"""

from aed.compat import TYPE_CHECKING, Array, const, np
from aed.cpr.force import TYPICAL_MM_N, Force
from aed.cpr.motion import MotionSensor
from aed.cpr.strokes import StrokeFinder
from aed.findings import Findings, Stroke
from aed.settings import Settings
from aed.signals import ANALYSIS_HZ, Second, Sensors

if TYPE_CHECKING:
    from collections.abc import Iterator
    from typing import Any

# Coil and force come first because a moving vehicle does not disturb them.
_STEADIEST_FIRST = ("coil", "force_n", "accel_g", "switch")
_COIL_LEAST_V = 0.05  # under this there is no carrier, or the coils are apart
# Samples from the top of a stroke until it is noticed. Force builds late, as the chest stiffens.
_LEAD = const(7)
_FORCE_LEAD = const(13)
_PAST_THE_TOP = const(6)  # force and switch are read this far on, so as not to miss the release

# Outside these, the sensor is being handled or carried.
_SHALLOWEST_MM = const(10)
_DEEPEST_MM = const(130)
_PAUSE_S = const(2)  # a longer gap between strokes is not a slow rate
_CURRENT_S = 1.6  # the newest stroke is older than this only once compressions have stopped
_SUMMARY_S = const(3)
# Favours the polarity so far, so that a nearly symmetrical stroke never turns it over.
_LOYALTY = 0.1


class StrokeMeter:
    def __init__(self, settings: Settings, sensors: Sensors) -> None:
        self._finder = StrokeFinder()
        self._force = Force()
        self._sensors: dict[str, MotionSensor] = {}
        self._agreement = 0.0  # between the accelerometer and the force
        self._before: dict[str, Array] = {}
        self._findings = Findings(0)
        self._recent: list[Stroke] = []
        self._push_s: float = -_PAUSE_S

    def run(self, second: Second, findings: Findings) -> "Iterator[None]":
        references = second.references
        fitted = {name: references[name] for name in _STEADIEST_FIRST if name in references}
        before, now = self._before, self._working(fitted.copy())
        was_compressing = self._findings.compressions
        self._before, self._findings = fitted, findings
        if not now:
            return
        # The sensor that times the strokes, and the one that best gives their size.
        timer = sizer = min(now, key=_STEADIEST_FIRST.index)
        timing = velocity = self._velocity_mm_s(timer, now[timer])
        lead = _FORCE_LEAD if timer == "force_n" else _LEAD
        spans = self._finder.run(timing, lead, timer != "accel_g")
        sign = self._finder.sign or 1
        if timer == "force_n" and "accel_g" in now:
            sizer = "accel_g"
            velocity = self._velocity_mm_s(sizer, now[sizer])
            self._agreement = self._agreement / 2 + float(np.dot(velocity, timing))
            sign = -1 if self._agreement < 0 else 1
        if sizer != "switch":
            second.velocity_mm_s = velocity * sign

        for start, end, followed in spans:
            yield
            cut = _cut(before, now, start, end)
            if sizer in cut:
                stroke = self._measure(cut, sizer, sign, findings.t_s - 1 + start / ANALYSIS_HZ)
                # A movement with no stroke before or after it is a knock.
                if stroke and (followed or stroke.rate_cpm):
                    findings.strokes += (stroke,)
                    self._recent.append(stroke)

        recent = self._recent = [old for old in self._recent if findings.t_s - old.t_s < _SUMMARY_S]
        if recent and findings.t_s - recent[-1].t_s < _CURRENT_S:
            findings.depth_mm = _median([stroke.depth_mm for stroke in recent])
            findings.velocity_mm_s = _median([stroke.velocity_mm_s for stroke in recent])
            findings.released = _median([stroke.released for stroke in recent])
        elif timer == "switch" and was_compressing and np.min(now[timer]):
            findings.released = False  # a switch that never opens shows no strokes at all

    def _working(self, now: dict[str, Array]) -> dict[str, Array]:
        """Takes out the sensors whose signals show that they do not work."""
        if "coil" in now and np.min(now["coil"]) < _COIL_LEAST_V:
            del now["coil"]
        if "force_n" in now:
            self._force.watch(now["force_n"])
            if not self._force.proven:
                del now["force_n"]
        return now

    def _velocity_mm_s(self, name: str, samples: Array) -> Array:
        if name not in self._sensors:
            self._sensors[name] = MotionSensor(name, samples)
        return self._sensors[name].velocity_mm_s(samples)

    def _measure(
        self, cut: dict[str, Array], sizer: str, sign: int, start_s: float
    ) -> Stroke | None:
        force, force_n, switch = self._force, cut.get("force_n"), cut.get("switch")
        in_mm = sizer in ("coil", "accel_g")
        path = self._sensors[sizer].path_mm(cut[sizer]) * sign if in_mm else cut[sizer]
        bottom, depth = _descent(path)
        if force_n is not None:
            if in_mm:
                force.learn(depth, _descent(force_n)[1])
            if not in_mm or (force.disturbed and sizer == "accel_g"):
                in_mm = force.compliance_mm_n > 0
                path = force_n * (force.compliance_mm_n or TYPICAL_MM_N)
                bottom, depth = _descent(path)
        if not depth or (in_mm and not _SHALLOWEST_MM < depth < _DEEPEST_MM):
            return None
        past_half = path - (path[bottom] - depth / 2)
        stroke = self._timed(past_half, bottom, start_s)

        if in_mm:
            velocity = np.diff(path)  # mm a sample
            down, up = float(np.max(velocity)), abs(float(np.min(velocity)))
            stroke.depth_mm, stroke.velocity_mm_s = depth, down * ANALYSIS_HZ
            if sizer == "accel_g" and force_n is None and sign == self._finder.sign:
                # A chest goes down faster than it comes up, and spends less time down than up.
                brief = -2 * float(np.mean(past_half)) / depth
                self._finder.weigh((down - up) / (down + up) + brief + _LOYALTY)
        # Motion alone says nothing of release, for it never shows the depth that is left.
        if force_n is not None:
            stroke.released = force.released(float(np.min(force_n[bottom:])))
        elif switch is not None and np.max(switch):  # one that never closes is not connected
            stroke.released = not np.min(switch[bottom:])
        return stroke

    def _timed(self, past_half: Array, bottom: int, start_s: float) -> Stroke:
        """Time a stroke by its crossings of half depth, which are sharper than its turns."""
        last = bottom - int(np.argmax(past_half[bottom::-1] <= 0))
        before = past_half[last]
        place = last + before / (before - past_half[last + 1])
        push_s = start_s + float(place) / ANALYSIS_HZ
        stroke = Stroke(push_s + float(np.sum(past_half > 0)) / (2 * ANALYSIS_HZ))
        if 0 < push_s - self._push_s < _PAUSE_S:
            stroke.rate_cpm = 60 / (push_s - self._push_s)
        self._push_s = push_s
        return stroke


def _cut(before: dict[str, Array], now: dict[str, Array], start: int, end: int) -> dict[str, Array]:
    """Each sensor's samples of one stroke, which may have begun in the second before."""
    cut = {}
    for name, samples in now.items():
        stop = end + 1 + (_PAST_THE_TOP if name in ("force_n", "switch") else 0)
        if start >= 0:
            cut[name] = samples[start:stop]
        elif name in before:
            cut[name] = np.concatenate((before[name][start:], samples))[: stop - start]
    return cut


def _descent(path: Array) -> tuple[int, float]:
    """Where a path, downward positive, is deepest, and how far it came down to there."""
    bottom = int(np.argmax(path))
    return bottom, float(path[bottom] - np.min(path[: bottom + 1]))


def _median(values: "list[Any]") -> "Any":
    known = sorted(value for value in values if value is not None)
    return known[len(known) // 2] if known else None
