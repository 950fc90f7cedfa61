"""A share of cases in percent, with its 95% interval by patient."""

from typing import Any

from aed_host._scoring.intervals import interval

SYNTHETIC = "synthetic/"  # the prefix of a patient whose ECG is generated
FOOTNOTE = "[N]: so many of these cases are synthetic, with a generated ECG from no patient."


def share(cases: list[tuple[str, bool]]) -> dict[str, Any]:
    """The share of (patient, counted) pairs that are counted."""
    count = sum(counted for _, counted in cases)
    return {
        "count": count,
        "of": len(cases),
        "percent": round(100 * count / len(cases), 2) if cases else None,
        "interval": [round(100 * limit, 2) for limit in interval(cases)] if cases else None,
        "synthetic": sum(patient.startswith(SYNTHETIC) for patient, _ in cases),
    }


def text(part: dict[str, Any]) -> str:
    if not part["of"]:
        return "no case"
    low, high = part["interval"]
    synthetic = f" [{part['synthetic']}]" * bool(part["synthetic"])
    return f"{part['percent']:5.1f} ({low:.1f}-{high:.1f}) {part['count']}/{part['of']}{synthetic}"
