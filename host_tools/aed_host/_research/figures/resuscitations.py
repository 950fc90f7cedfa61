"""The recorded resuscitations that the measures are checked on, and what is known of them."""

from pathlib import Path

from aed.findings import Findings
from aed_host._base.errors import InputError
from aed_host._recordings import read
from aed_host._recordings.recording import Recording
from aed_host._recordings.replay import replay

HUMAN, PIG, NO_REFERENCE = "cpr/human_a", "cpr/pig_piston", "cpr/human_d"
Span = tuple[int, int]  # in seconds; these are from the data folder's own description

HUMAN_ASYSTOLE: Span = (0, 241)
HUMAN_VF: Span = (770, 784)
HUMAN_BEATING: Span = (1320, 1760)
HUMAN_BAND: Span = (2067, 2552)
PIG_VF: Span = (45, 834)  # up to the shock that converts it
PIG_UNTREATED: Span = (45, 353)


def folder(data: Path | None) -> Path:
    if data is None:
        raise InputError("these figures need the data folder")
    return data


def recording(data: Path | None, record: str) -> Recording:
    return read(folder(data) / f"{record}.hea")


def played(data: Path | None, record: str) -> list[Findings]:
    return [findings for findings, _ in replay(recording(data, record))]


def within(seconds: list[Findings], span: Span) -> list[Findings]:
    return [findings for findings in seconds if span[0] < findings.t_s <= span[1]]


def share(hits: list[bool]) -> str:
    return f"{sum(hits) / max(len(hits), 1):.1%} of {len(hits)} s"
