"""Several cases in one table, for a study or an audit."""

import csv
from pathlib import Path
from statistics import median
from typing import Any

from aed_host._pages.review.card import LONG_PAUSE_S, Card
from aed_host._pages.templates import template
from aed_host._recordings.recording import Recording
from aed_host._recordings.writers import inert

Row = dict[str, Any]

# The CSV file's columns, and the page's headings. Columns may be added, but never changed.
COLUMNS = {
    "file": "Case",
    "duration_s": "Length",
    "compression_fraction": "Compression fraction",
    "rate_cpm": "Rate, /min",
    "depth_mm": "Depth, mm",
    "depth_by": "Depth by",
    "long_pauses": f"Pauses over {LONG_PAUSE_S} s",
    "longest_pause_s": "Longest, s",
    "shocks": "Shocks",
    "shocks_advised": "Advised here too",
    "pre_shock_pause_s": "Pre-shock pause, s",
    "post_shock_pause_s": "Post-shock pause, s",
    "first_shock_amsa": "AMSA, first shock",
    "notes": "Notes",
}


def row(recording: Recording, card: Card, page: Path) -> Row:
    """What the file cannot tell is None, and never 0."""
    depth, shocks = card.depth_mm or card.recorded_depth_mm, card.shocks
    readings = [shock.before for shock in shocks]
    lengths_s = [pause.end_s - pause.start_s for pause in card.pauses if not pause.circulation]
    longest = card.longest_pause
    values = {
        "duration_s": recording.duration_s,
        "compression_fraction": card.share,
        "rate_cpm": card.rate_cpm and card.rate_cpm.median,
        "depth_mm": depth and depth.median,
        "depth_by": depth and ("this firmware" if card.depth_mm else "the defibrillator"),
        "long_pauses": sum(each > LONG_PAUSE_S for each in lengths_s) if card.spells else None,
        "longest_pause_s": longest and longest[1] - longest[0],
        "pre_shock_pause_s": _median([shock.pause_before_s for shock in shocks]),
        "post_shock_pause_s": _median([shock.pause_after_s for shock in shocks]),
        "first_shock_amsa": readings[0].amsa if readings and readings[0] else None,
    }
    if recording.origin.device:
        values["shocks"] = len(shocks)
        values["shocks_advised"] = sum(bool(each and each.shock_for_s) for each in readings)
    rounded = {
        key: round(value, 3 if key == "compression_fraction" else 1)
        for key, value in values.items()
        if isinstance(value, float)
    }
    return (
        failed(recording.name, "; ".join(recording.warnings))
        | values
        | rounded
        | {"page": page.name}
    )


def failed(file: str, cause: str) -> Row:
    return dict.fromkeys((*COLUMNS, "page")) | {"file": file, "notes": cause}


def _median(values: list[float | None]) -> float | None:
    known = [value for value in values if value is not None]
    return median(known) if known else None


def write_csv(rows: list[Row], path: Path) -> None:
    with path.open("w", encoding="utf-8", errors="replace", newline="") as file:
        table = csv.writer(file, lineterminator="\n")
        table.writerow(COLUMNS)
        for case in rows:
            cells = (case[key] for key in COLUMNS)
            table.writerow(inert(cell) if isinstance(cell, str) else cell for cell in cells)


def write_page(rows: list[Row], path: Path) -> None:
    template(Path(__file__).with_name("cases.html")).stream(rows=rows, columns=COLUMNS).dump(
        str(path), "utf-8", "replace"
    )
