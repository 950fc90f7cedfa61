"""How long the arrest has lasted: what the device has seen of it, and what AMSA adds.

1. The time is at least that since VF or compressions were first seen.
2. It is at most that since a circulation was last seen: signs of a pulse, or 10 s of an organised
   rhythm of 40 a minute or more with hands off.
3. If no circulation was seen, AMSA gives the upper end. 10 mV·Hz stands for 10 min, and each
   0.22 mV·Hz more for a minute less, after 5 mV·Hz is taken off for the spread between patients.
   That adds 4 to 30 min to the lower end.
4. A single time is given only if the two ends lie within a minute. The phase of the arrest
   (electrical to 4 min, circulatory to 10, then metabolic) is named only if both ends lie in it.
"""

from aed.compat import TYPE_CHECKING, const

if TYPE_CHECKING:
    from aed.findings import Findings

# US 9907477: 10 mV·Hz marks the end of the circulatory phase, and AMSA falls 0.22 a minute.
_ELECTRICAL_MIN = const(4)
_CIRCULATORY_MIN = const(10)
_CIRCULATORY_AMSA = const(10)
_FALL_PER_MIN = 0.22
_LONGEST_MIN = const(30)  # the longest arrest in its cohort
_SPREAD = const(5)  # of AMSA between patients, in mV·Hz (Ristagno et al. 2015)

# An organised rhythm that nobody compresses for this long is taken to circulate.
_ALIVE_S = const(10)
_ALIVE_BPM = const(40)


class Collapse:
    def __init__(self) -> None:
        self._alive_s: int | None = None  # when a circulation was last seen
        self._arrest_s: int | None = None  # the first sign of an arrest since then
        self._beating_s = 0

    def watch(self, findings: "Findings", shockable: bool) -> None:
        beating = findings.organised and (findings.heart_rate_bpm or 0) >= _ALIVE_BPM
        self._beating_s = self._beating_s + 1 if beating and findings.hands_off_s else 0
        if findings.pulse_signs or self._beating_s >= _ALIVE_S:
            self._alive_s, self._arrest_s = findings.t_s, None
        elif self._arrest_s is None and (shockable or findings.compressions):
            self._arrest_s = findings.t_s

    def estimate(self, findings: "Findings", amsa: float) -> str:
        """Write the range into the findings, and return the phase that AMSA suggests within it.

        A small AMSA has many causes, such as the position of the pads, so it never raises the lower
        end of the range.
        """
        least = (findings.t_s - (self._arrest_s or findings.t_s)) / 60
        if self._alive_s is None:
            most = least + min(max(_minutes(amsa - _SPREAD), _ELECTRICAL_MIN), _LONGEST_MIN)
        else:
            most = (findings.t_s - self._alive_s) / 60
        findings.collapse_range_min = (int(least), int(most) + 1)
        if most - least < 1:
            findings.collapse_min = most
        if _phase(least) == _phase(most):
            findings.arrest_phase = _phase(most)
        return _phase(min(max(_minutes(amsa), least), most))


def _minutes(amsa: float) -> float:
    return _CIRCULATORY_MIN + (_CIRCULATORY_AMSA - amsa) / _FALL_PER_MIN


def _phase(minutes: float) -> str:
    if minutes <= _ELECTRICAL_MIN:
        return "electrical"
    return "circulatory" if minutes <= _CIRCULATORY_MIN else "metabolic"
