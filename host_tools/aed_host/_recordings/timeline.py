"""An analysis as people read it: a line for each stretch in which the answer stays the same."""

from collections import Counter
from collections.abc import Iterable
from itertools import groupby

from aed.findings import Findings
from aed_host._recordings.recording import Recording

ADVICE = {"shock": "SHOCK", "no_shock": "no shock", "inconclusive": "inconclusive"}
DECISIONS = {"arm": "ARM", "continue_cpr": "continue CPR", "pause_cpr": "pause CPR"}
_AVERAGED = {
    "heart_rate_bpm": "heart {:.0f}/min",
    "rate_cpm": "CPR {:.0f}/min",
    "depth_mm": "{:.0f} mm",
    "likelihood_percent": "success about {:.0f}% (estimate)",
}
_ROW = "{:>8} {:>8}  {:<13} {:<13} {:>5} {:>5}  {}"


def clock(t_s: float) -> str:
    minutes, seconds = divmod(int(t_s), 60)
    hours, minutes = divmod(minutes, 60)
    return f"{hours}:{minutes:02}:{seconds:02}" if hours else f"{minutes}:{seconds:02}"


def answer(findings: Findings) -> tuple[str, str, str]:
    """The advice, the decision if compressions go on, and what is wrong with the signal."""
    return (
        ADVICE[findings.advice],
        DECISIONS[findings.decision] if findings.compressions else "hands off",
        "" if findings.quality == "good" else "signal: " + findings.quality.replace("_", " "),
    )


def show(recording: Recording, seconds: Iterable[Findings]) -> None:
    channels = ", ".join(recording.channel_names())
    print(f"{recording.name}: {clock(recording.duration_s)} of {channels}")
    print(_ROW.format("from", "to", "advice", "compressions", "index", "AMSA", "").rstrip())
    totals: Counter[str] = Counter()
    for (advice, decision, trouble), stretch in groupby(seconds, answer):
        first_s, last_s, mean = _averaged(stretch)
        notes = [text.format(mean[name]) for name, text in _AVERAGED.items() if name in mean]
        index, amsa = f"{mean['shock_index']:.2f}", f"{mean['amsa']:.1f}"
        note = trouble or ", ".join(notes)
        print(
            _ROW.format(clock(first_s), clock(last_s), advice, decision, index, amsa, note).rstrip()
        )
        totals[advice] += last_s - first_s + 1
    spans = (f"{advice.lower()} {clock(totals[advice])}" for advice in ADVICE.values())
    print(f"In all: {', '.join(spans)}\n")


def _averaged(stretch: Iterable[Findings]) -> tuple[int, int, dict[str, float]]:
    """A stretch's first and last second, and its means. It may last all day, so none is stored."""
    first_s = last_s = 0
    sums: dict[str, float] = {}
    counts: Counter[str] = Counter()
    for findings in stretch:
        first_s, last_s = first_s or findings.t_s, findings.t_s
        for name in ("shock_index", "amsa", *_AVERAGED):
            if (value := getattr(findings, name)) is not None:
                sums[name] = sums.get(name, 0.0) + value
                counts[name] += 1
    return first_s, last_s, {name: total / counts[name] for name, total in sums.items()}
