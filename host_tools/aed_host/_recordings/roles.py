"""Which of a file's channels is what, and in which unit."""

import re
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from aed_host._base.errors import InputError
from aed_host._recordings.channel import Channel
from aed_host._recordings.leads import choose_leads
from aed_host._recordings.recording import Recording

MILLIVOLTS = {
    **dict.fromkeys(("v", "volt", "volts"), 1000.0),
    **dict.fromkeys(("mv", "millivolt", "millivolts"), 1.0),
    **dict.fromkeys(("uv", "microvolt", "microvolts"), 0.001),
}
_STANDARD_GRAVITY = 9.80665
_ACCELERATIONS = ("m/s2", "m/s/s", "ms2", "ms-2", "mps2", "m_s2")
# For each reference: the names it goes by, and its units as multiples of the firmware's.
_REFERENCES = {
    "impedance_ohm": (
        r"((trans)?thoracic|pads?|chest)?(imp|imped[ae]n(ce|z)|tti)",
        {"": 1.0, "ohm": 1.0, "ohms": 1.0, "ω": 1.0, "mohm": 0.001, "mω": 0.001, "kohm": 1000.0},
    ),
    "accel_g": (
        r"(chest|cpr)?acc(el(eration|erometer)?)?z?",
        {"g": 1.0, "mg": 0.001, **dict.fromkeys(_ACCELERATIONS, 1 / _STANDARD_GRAVITY)},
    ),
    "force_n": (r"force", {"n": 1.0, "kgf": _STANDARD_GRAVITY}),
    "switch": (r"(release)?switch", {"": 1.0, "nu": 1.0}),
    "coil": (r"coil", {"": 1.0, "v": 1.0, "mv": 0.001}),
}
UNITS = {*MILLIVOLTS, *(unit for _, units in _REFERENCES.values() for unit in units)} - {""}
_LEAD = re.compile(r".*(ecg|ekg).*|(lead)?(ml)?(i{1,3}|av[rlf]|v[1-9xyz]|mcl\d?)|lead\d+|pads")


def plain(text: str) -> str:
    """A name or a unit without the differences of spelling that mean nothing."""
    text = unicodedata.normalize("NFKC", text).casefold().replace("μ", "u")
    return re.sub(r"[\s^]", "", text)


def letters(name: str) -> str:
    return re.sub(r"[\W_]", "", plain(name))


class Label(NamedTuple):
    name: str
    unit: str


@dataclass
class Roles:
    """Channels by number, each with the factor that gives the firmware's unit."""

    leads: dict[int, float]  # the one to analyse comes first
    references: dict[str, tuple[int, float]]
    warnings: list[str]

    def used(self) -> list[int]:
        return [*self.leads, *(number for number, _ in self.references.values())]

    def recording(self, channels: Sequence[Channel] | dict[int, Channel]) -> Recording:
        leads = [channels[number].scaled(factor) for number, factor in self.leads.items()]
        leads = [lead for lead in leads if lead.rate_hz == leads[0].rate_hz]
        matrix, directions = choose_leads([lead.name for lead in leads])
        recording = Recording.from_channels(
            [_mixed(leads, weights, row) for row, weights in enumerate(matrix)],
            {
                role: channels[number].scaled(factor)
                for role, (number, factor) in self.references.items()
            },
            directions,
        )
        recording.warnings += self.warnings
        return recording


def assign(
    labels: dict[int, Label], lead: str | None, units: str | None, *, by_unit: bool = False
) -> Roles:
    """With `by_unit`, as in WFDB, every channel in mV is a lead whatever it is called."""
    if units is not None and plain(units) not in MILLIVOLTS:
        raise InputError(f"--units must be V, mV or uV, not {units}")
    roles = Roles({}, {}, [])
    for number in _leads(labels, lead, by_unit):
        roles.leads[number] = _millivolts(labels[number], units, first=not roles.leads)
    for number, (name, unit) in labels.items():
        role = _reference(name)
        if role is None or role in roles.references:
            continue
        # Only the shape of an impedance is used, so any unit will do.
        factor = _REFERENCES[role][1].get(plain(unit), 1.0 if role == "impedance_ohm" else None)
        if factor is None:
            cause = f"its unit, {unit}, is not known" if unit else "it has no unit"
            roles.warnings.append(f"{name} is left out: {cause}")
        else:
            roles.references[role] = (number, factor)
    return roles


def _reference(name: str) -> str | None:
    for role, (pattern, _) in _REFERENCES.items():
        if re.fullmatch(pattern, letters(name)):
            return role
    return None


def _leads(labels: dict[int, Label], wanted: str | None, by_unit: bool) -> list[int]:
    others = [number for number, label in labels.items() if _reference(label.name) is None]
    voltages = [number for number in others if plain(labels[number].unit) in MILLIVOLTS]
    leads = [number for number in voltages if by_unit and plain(labels[number].unit) == "mv"]
    leads = leads or [number for number in others if _LEAD.fullmatch(letters(labels[number].name))]
    listed = ", ".join(label.name for label in labels.values())
    if wanted is not None:
        first = _named(labels, wanted, listed)
    elif leads:
        # "ECG quality" is no lead while another column is in volts.
        first = min(leads, key=lambda number: number not in voltages)
    elif len(voltages or others) == 1:
        first = (voltages or others)[0]
    elif others:
        raise InputError(f"cannot tell which of {listed} is the ECG; name it with --lead")
    else:
        raise InputError(f"it has no ECG channel, only {listed or 'times'}")
    alike = [each for each in leads if each in voltages or labels[each].unit == labels[first].unit]
    return [first, *(number for number in alike if number != first)]


def _named(labels: dict[int, Label], wanted: str, listed: str) -> int:
    for number, (name, unit) in labels.items():
        if letters(wanted) in (letters(name), letters(name + unit)):
            return number
    if wanted.isdecimal() and 1 <= int(wanted) <= len(labels):
        return list(labels)[int(wanted) - 1]
    raise InputError(f"it has no channel {wanted}, only {listed}")


def _millivolts(label: Label, units: str | None, first: bool) -> float:
    stated = MILLIVOLTS.get(plain(label.unit))
    given = MILLIVOLTS[plain(units)] if units else None
    if first and stated and given and stated != given:
        raise InputError(f"it gives {label.name} in {label.unit}, but --units says {units}")
    factor = stated or given
    if factor is None:
        cause = f"is in {label.unit}, which is no voltage" if label.unit else "has no unit"
        raise InputError(f"{label.name} {cause}; give it with --units V, mV or uV")
    return factor


def _mixed(leads: list[Channel], weights: np.ndarray, row: int) -> Channel:
    used = [(lead, weight) for lead, weight in zip(leads, weights, strict=True) if weight]
    if len(used) == 1 and used[0][1] == 1:
        return used[0][0]

    def read(start: int, stop: int) -> np.ndarray:
        return np.sum([weight * lead.read(start, stop) for lead, weight in used], axis=0)

    # Derived leads follow the first, in the order of the axes.
    return replace(leads[0], name="V" + "XYZ"[row - 1], read=read, rails=None)
