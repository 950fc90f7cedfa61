"""Signs of a pulse and the ventilation rate, on recorded impedance."""

from collections.abc import Iterator
from copy import copy
from pathlib import Path

import numpy as np

from aed.cpr.circulation import Circulation
from aed.findings import Findings
from aed.signals import Second
from aed_host._recordings import read
from aed_host._recordings.replay import replay
from aed_host._research.figures import resuscitations as known
from aed_host._research.figures.resuscitations import share, within
from aed_host._review import breathing

Played = list[tuple[Findings, Second]]

_SHUFFLES = 10
_CAPNOGRAM = "exports/zoll.json.bz2"
_INTUBATED: known.Span = (480, 4040)  # where that capnogram shows breaths; model-labelled
_RATE_OVER_S = 30


def report(data: Path | None) -> list[str]:
    return [*_pulse(data), *_ventilations(known.folder(data))]


def _pulse(data: Path | None) -> Iterator[str]:
    played = list(replay(known.recording(data, known.HUMAN)))
    human, pig = [findings for findings, _ in played], known.played(data, known.PIG)
    for name, seconds in {
        "human_a, beating": within(human, known.HUMAN_BEATING),
        "human_a, asystole": within(human, known.HUMAN_ASYSTOLE),
        "human_a, VF": within(human, known.HUMAN_VF),
        "pig_piston, VF": within(pig, known.PIG_VF),
    }.items():
        yield f"signs of a pulse, {name}: {share([each.pulse_signs for each in seconds])}"

    beating = played[slice(*known.HUMAN_BEATING)]
    rng = np.random.default_rng(0)
    shuffled = [sign for _ in range(_SHUFFLES) for sign in _signs(_shuffled(beating, rng))]
    yield f"the same beating heart, with its QRS times shuffled: {share(shuffled)}"
    lasted_s = list(_outlasting(beating, rng))
    yield (
        f"when the wave stops keeping step, signs last {np.median(lasted_s):.0f} s "
        f"(median of {len(lasted_s)}), and {max(lasted_s)} s at most"
    )


def _signs(played: Played) -> list[bool]:
    stage, found = Circulation(), []
    for findings, second in played:
        findings = copy(findings)
        list(stage.run(second, findings))
        found.append(findings.pulse_signs)
    return found


def _shuffled(played: Played, rng: np.random.Generator) -> Played:
    """Each second with the QRS times of another."""
    result = [(copy(findings), second) for findings, second in played]
    for (findings, _), other in zip(result, rng.permutation(len(played)), strict=True):
        findings.qrs = played[other][0].qrs
    return result


def _outlasting(beating: Played, rng: np.random.Generator) -> Iterator[int]:
    """From every tenth second that has signs: how long until the last of them."""
    signs = _signs(beating)
    for end in range(60, len(beating) - 60, 10):
        if signs[end - 1]:
            after = _signs(beating[:end] + _shuffled(beating[end : end + 60], rng))[end - 1 :]
            yield int(np.flatnonzero(after)[-1])


def _ventilations(data: Path) -> Iterator[str]:
    recording = read(data / _CAPNOGRAM)
    if recording.co2_mmhg is None:
        return
    co2 = recording.co2_mmhg
    breaths_s = breathing.breaths_s(co2.read(0, co2.length), co2.rate_hz)
    seconds = within([findings for findings, _ in replay(recording)], _INTUBATED)
    for name, pressing in (("hands off", False), ("under compressions", True)):
        these = [findings for findings in seconds if findings.compressions == pressing]
        errors = [
            abs(findings.ventilations_per_min - _rate(breaths_s, findings.t_s))
            for findings in these
            if findings.ventilations_per_min is not None
        ]
        yield (
            f"ventilations against the capnogram, {name}: a rate in "
            f"{len(errors) / len(these):.0%} of {len(these)} s, off by {np.mean(errors):.1f} "
            f"a minute (mean), within 2 in {np.mean(np.array(errors) <= 2):.0%}"
        )


def _rate(breaths_s: np.ndarray, t_s: int) -> float:
    """The breaths of the last half minute, with parts of those that it cuts."""
    counts = np.interp((t_s - _RATE_OVER_S, t_s), breaths_s, np.arange(len(breaths_s)))
    return float(counts[1] - counts[0]) * 60 / _RATE_OVER_S
