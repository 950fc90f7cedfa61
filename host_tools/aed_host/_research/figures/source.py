"""Whether recorded compressions are put down to hands or to a machine."""

from pathlib import Path

from aed.findings import Findings
from aed_host._research.figures import resuscitations as known
from aed_host._research.figures.resuscitations import share, within


def report(data: Path | None) -> list[str]:
    human = known.played(data, known.HUMAN)
    headers = sorted(known.folder(data).glob("icu_cpr/*.hea"))
    hospital = [each for path in headers for each in known.played(data, f"icu_cpr/{path.stem}")]
    return [
        _line("human_a, hands", within(human, (0, known.HUMAN_BEATING[0])), "manual"),
        _line("human_a, band", within(human, known.HUMAN_BAND), "band"),
        _line("pig_piston", known.played(data, known.PIG), "piston"),
        _line("human_d, hands", known.played(data, known.NO_REFERENCE), "manual"),
        _line("icu_cpr, hands", hospital, "manual"),
    ]


def _line(name: str, seconds: list[Findings], truth: str) -> str:
    right = [findings.source == truth for findings in seconds if findings.compressions]
    return f"{name}: called {truth} in {share(right)} of compressions"
