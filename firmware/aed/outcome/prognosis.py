"""What AMSA says of a shock now, and of how long the arrest has lasted. It only informs.

1. While the rhythm looks shockable, AMSA is averaged into a running AMSA (course.py).
2. Pacing spikes of up to 8 ms have been removed, but wider ones inflate AMSA. So there is no
   running AMSA and no likelihood while three of the last five seconds hold a spike.
3. Each drug that was entered adds its `_shift` setting, once. likelihood.py then gives the chance
   that a shock succeeds.
4. The outlook is to shock at a likelihood of 50% or more, in the electrical phase, or when two
   minutes of CPR have not raised AMSA. Otherwise it is firm CPR, which is built up over 30 s in the
   metabolic phase. The phase here is the one that AMSA suggests (collapse.py).
"""

from aed.compat import TYPE_CHECKING, Array, const, np
from aed.outcome import likelihood
from aed.outcome.collapse import Collapse
from aed.outcome.course import Course
from aed.outcome.history import ShockHistory

if TYPE_CHECKING:
    from collections.abc import Iterator

    from aed.findings import Findings
    from aed.settings import Settings
    from aed.signals import Second
    from aed.storage import Store

_MEDIUM_PERCENT = const(50)
_HIGH_PERCENT = const(75)

# Spikes, as of a pacemaker, add more to AMSA than VF does. The largest second difference of a
# second of VF is about four times the mean one.
_SPIKY = 4.8
_SPIKES_OVER_S = const(5)

# After this long without VF, its return counts as a new episode.
_EPISODE_GAP_S = const(30)
_BUILD_UP_S = const(30)
# Compressions that have not raised AMSA in a whole CPR period are not worth waiting for.
_FAIR_TRIAL_S = const(120)


class Prognosis:
    def __init__(self, settings: "Settings", store: "Store | None") -> None:
        self._settings = settings
        self._fitted = likelihood.weights_in(store.load(likelihood.STORE_NAME) if store else None)
        self._history = ShockHistory()
        self._collapse = Collapse()
        self._course: Course | None = None
        self._chest_ohm = 0.0  # as the episode began, so that the curve never changes within one
        self._amsas: list[float] = []  # of the last seconds
        self._spiky: list[bool] = []
        self._drug_shifts: dict[str, float] = {}  # in mV·Hz; a second dose adds nothing
        self._compressed_s = 0

    def run(self, second: "Second", findings: "Findings") -> "Iterator[None]":
        shocked = False
        for block in second.blocks:
            shocked = shocked or block.shocked
            if block.drug:
                self._drug_shifts[block.drug] = getattr(self._settings, block.drug + "_shift", 0)
        self._compressed_s = 0 if shocked else self._compressed_s + findings.compressions
        self._history.update(findings, shocked)
        findings.likelihood_fitted = self._fitted is not None
        self._amsas = self._amsas[-2:] + [findings.amsa]
        spiky = second.marred or _crest(second.cleaned_mv[0]) > _SPIKY
        self._spiky = self._spiky[1 - _SPIKES_OVER_S :] + [spiky]
        shockable = _looks_shockable(findings)
        self._collapse.watch(findings, shockable)
        if shockable:
            self._follow(second, findings)
            phase = self._collapse.estimate(findings, findings.running_amsa or 0.0)
            if findings.running_amsa is not None:
                self._estimate(findings, findings.running_amsa)
                self._advise(findings, phase)
        yield

    def _follow(self, second: "Second", findings: "Findings") -> None:
        """There is no running AMSA while most seconds hold a spike."""
        if 2 * sum(self._spiky) >= len(self._spiky):
            return
        course = self._course
        if course is None or findings.t_s - course.latest_s > _EPISODE_GAP_S:
            course = self._course = Course(self._amsas)
            impedance = second.references.get("impedance_ohm")
            self._chest_ohm = 0 if impedance is None else float(np.mean(impedance))
        else:
            course.add(findings.t_s, findings.amsa)
        course.latest_s = findings.t_s
        findings.running_amsa, findings.amsa_trend = course.mean, course.trend

    def _estimate(self, findings: "Findings", amsa: float) -> None:
        amsa += sum(self._drug_shifts.values())
        terms = likelihood.terms(amsa, self._chest_ohm, self._history.best_score)
        percent = likelihood.percent(self._fitted or likelihood.PUBLISHED, terms)
        findings.likelihood_percent = percent
        findings.likelihood_band = (
            "high"
            if percent >= _HIGH_PERCENT
            else "medium"
            if percent >= _MEDIUM_PERCENT
            else "low"
        )

    def _advise(self, findings: "Findings", phase: str) -> None:
        no_gain = self._compressed_s >= _FAIR_TRIAL_S and (findings.amsa_trend or 0) <= 0
        if no_gain or findings.likelihood_band != "low" or phase == "electrical":
            findings.outlook = "shock"
        elif phase == "metabolic" and self._compressed_s < _BUILD_UP_S:
            findings.outlook = "gradual_cpr"
        else:
            findings.outlook = "firm_cpr"


def _crest(ecg_mv: Array) -> float:
    slope = ecg_mv[2:] - ecg_mv[:-2]
    bend = abs(slope[2:] - slope[:-2])
    return float(np.max(bend) / (np.mean(bend) + 1e-4))


def _looks_shockable(findings: "Findings") -> bool:
    if findings.advice == "inconclusive":
        return findings.quality == "good" and findings.shock_index >= 0.5
    return findings.advice == "shock"
