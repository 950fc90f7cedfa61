"""What the analysis concludes each second. The defaults permit nothing."""

from aed.compat import TYPE_CHECKING

if TYPE_CHECKING:
    from typing import Literal

    Advice = Literal["shock", "no_shock", "inconclusive"]
    Decision = Literal["arm", "continue_cpr", "pause_cpr"]
    Quality = Literal[
        "good", "settling", "pads_off", "saturated", "recovering", "motion", "lost", "interference"
    ]


class Stroke:
    """One measured compression. What the fitted sensors cannot tell is None."""

    def __init__(self, t_s: float) -> None:
        self.t_s = t_s  # its deepest point, on the clock of `Findings.t_s`
        self.rate_cpm: float | None = None
        self.depth_mm: float | None = None
        self.velocity_mm_s: float | None = None  # peak, downward
        self.released: bool | None = None


class Findings:
    """Each stage of the analysis fills in its own group."""

    # The chest.
    strokes: "tuple[Stroke, ...]" = ()  # those completed in this second
    depth_mm: float | None = None
    velocity_mm_s: float | None = None  # peak, downward
    released: bool | None = None

    # Compressions.
    compressions = False
    rate_cpm: float | None = None
    sensed_rate_cpm: float | None = None  # by the AED's sensors, whatever a linked device reports
    hands_off_s = 0  # whole seconds without compressions, up to now
    source = ""  # "manual", "piston" or "band"
    reference = ""  # the signal that shows them: "device", a sensor's name, or "ecg"
    artifact_confirmed = False  # the reference's fundamental is in the ECG too
    filter = ""  # the analysis filter in use
    comb_trusted = True  # the rate is steady enough for the display filter

    # The rhythm.
    quality: "Quality" = "settling"
    advice: "Advice" = "inconclusive"
    decision: "Decision" = "continue_cpr"
    hands_off = False  # the advice rests only on ECG taken without compressions
    suspect = False  # VF is not ruled out, so a precautionary charge is worth making
    shock_index = 0.0
    lower = 0.0  # the two thresholds, after the analysis factors
    upper = 1.0
    certainty = 0.0  # the larger of the index and 1 minus the index; not a probability
    reasons: tuple[str, ...] = ()
    amplitude_mv = 0.0
    heart_rate_bpm: float | None = None
    organised = False  # QRS complexes are present
    qrs: tuple[int, ...] = ()  # their places, in samples from the start of this second

    # The circulation, from the impedance.
    pulse_signs = False
    ventilations_per_min: float | None = None  # None also if too few breaths show

    # The outlook for a shock.
    amsa = 0.0
    median_hz = 0.0
    running_amsa: float | None = None  # None unless the rhythm looks shockable and has no spikes
    likelihood_percent: float | None = None  # from the running AMSA
    likelihood_fitted = False  # the curve was fitted on outcomes, not taken from published points
    likelihood_band = ""  # "low", "medium" or "high"
    amsa_trend: float | None = None  # mV·Hz a minute
    arrest_phase = ""  # "electrical", "circulatory" or "metabolic"; "" if it is not known
    collapse_min: float | None = None  # only if the device saw the collapse
    collapse_range_min: tuple[int, int] | None = None
    outlook = ""  # "shock", "firm_cpr" or "gradual_cpr"
    # (shock number, succeeded, score 0 to 1), in the second in which that shock is judged.
    shock_outcome: tuple[int, bool, float] | None = None

    def __init__(self, t_s: int) -> None:
        self.t_s = t_s  # seconds of signal consumed
