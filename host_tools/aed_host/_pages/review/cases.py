"""Several cases in one table, for a study or an audit."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

from aed_host._pages.templates import template
from aed_host._review.pauses import LONG_S

# The columns of cases.csv that the page shows, after the case's name.
_HEADINGS = {
    "duration_s": "Length",
    "unknown_s": "Unknown time",
    "compression_fraction": "Compression fraction",
    "compressions_per_min": "Delivered a minute",
    "rate_cpm": "Rate, /min",
    "depth_mm": "Depth, mm",
    "long_pauses": f"Pauses over {LONG_S} s",
    "longest_pause_s": "Longest pause, s",
    "shocks": "Shocks",
    "shocks_advised": "Advised here too",
    "pre_shock_pause_s": "Pre-shock pause, s",
    "post_shock_pause_s": "Post-shock pause, s",
    "first_shock_amsa": "AMSA, first shock",
}


def write(
    cases: Sequence[tuple[dict[str, Any], str | None]], tables: Sequence[str], path: Path
) -> None:
    """Each case comes with its page's name, if it could be read; `tables` names the CSV files."""
    page = template(Path(__file__).with_name("cases.html"))
    page.stream(cases=cases, tables=tables, headings=_HEADINGS).dump(str(path), "utf-8", "replace")
