"""What a channel's name and unit say that it is."""

import re
import unicodedata
from typing import Literal, NamedTuple

MILLIVOLTS = {
    **dict.fromkeys(("v", "volt", "volts"), 1000.0),
    **dict.fromkeys(("mv", "millivolt", "millivolts", "mvolts"), 1.0),
    **dict.fromkeys(("uv", "microvolt", "microvolts", "uvolts"), 0.001),
    "nv": 1e-6,
}
SECONDS = {
    **dict.fromkeys(("s", "sec", "secs", "second", "seconds"), 1.0),
    **dict.fromkeys(("ms", "msec", "millis", "millisec", "millisecond", "milliseconds"), 1e-3),
    **dict.fromkeys(("us", "usec", "micros", "microsec", "microseconds"), 1e-6),
    **dict.fromkeys(("ns", "nanoseconds"), 1e-9),
    **dict.fromkeys(("min", "minutes"), 60.0),
}
IN_ASCII = str.maketrans({"\u00b5": "u", "\u03bc": "u", "\u03a9": "Ohm", "\u2126": "Ohm", "²": "2"})
# Acceleration on a scale that its source does not state. It times compressions but gives no depth.
ESTIMATED_G = "est_g"
_STANDARD_GRAVITY = 9.80665
_ACCELERATIONS = ("m/s2", "m/s/s", "ms2", "ms-2", "mps2", "m_s2")
# For each role beside the ECG: the names it goes by, and its units as multiples of ours.
ROLES = {
    "impedance_ohm": (
        r"((trans)?thoracic|pads?|chest)?(imp|imped[ae]n(ce|z)|tti)",
        {"": 1.0, "ohm": 1.0, "ohms": 1.0, "ω": 1.0, "mohm": 0.001, "mω": 0.001, "kohm": 1000.0},
    ),
    "accel_g": (
        r"(chest|cpr)?acc(el(eration|erometer)?)?z?",
        {"g": 1.0, ESTIMATED_G: 1.0, "mg": 0.001}
        | dict.fromkeys(_ACCELERATIONS, 1 / _STANDARD_GRAVITY),
    ),
    "force_n": (r"force", {"n": 1.0, "kgf": _STANDARD_GRAVITY}),
    "switch": (r"(release)?switch", {"": 1.0, "nu": 1.0}),
    "coil": (r"coil", {"": 1.0, "v": 1.0, "mv": 0.001}),
    "co2_mmhg": (r"(et)?co2|capno(gram|graphy)?", {"mmhg": 1.0, "kpa": 7.50062}),
}
UNITS = {*MILLIVOLTS, *(unit for _, units in ROLES.values() for unit in units)} - {""}

_ECG = re.compile(r"ecg|ekg|ele[ck]tro[ck]ardio|экг|心電|心电")
_LEAD = re.compile(
    r"(\d*lead|ableitung|derivation|derivacion|derivazione|mod)?"
    r"(m?l?i{1,3}|d(i{1,3}|[123])|a?v[rlf]|m?v[1-9xyz]r?|v|mcl\d?|(ml|c[cmsh])\d\d?)"
    r"|lead\d+|pads|paddles\w*"
)
# Words that only tell one lead from another.
_WHICH_LEAD = re.compile(r"(ch(an(nel)?)?|lead|sig(nal)?)?\d*|[a-dxyz]|[lr][al]|gramm?")
_TIME = re.compile(r"t|ts|.*(time|zeit|temps|tiempo|tempo|tijd|epoch|unix).*|elapsed|clock")
# Words for what is said about a signal, and for signals of other kinds.
_ABOUT = re.compile(
    r"(leads?)?off|lo(ff|d)?|status|state|flags?|quality|sqi|valid|contact|error|gain|"
    r"annotations?|events?|mark(er)?s?|labels?|trig(ger)?|sync|peaks?|beats?|rate|hr|rr|bpm|qrs"
)
_OTHER_SIGNAL = re.compile(
    r"s?e[emo]g|eda|gsr|pleth\w*|ppg|pulse|s[pa]o|o|re?sp\w*|breath\w*|(air)?flow|thor\w*|abd\w*|"
    r"n?i?a?bp|art|[cp][av]p|icp|pressure|temp\w*|acc|accel\w*|gyro\w*|mic|sound|audio|pcg|"
    r"batt\w*|cpr|fpz?|[fcp]z"
)


class Label(NamedTuple):
    name: str
    unit: str


def plain(text: str) -> str:
    """A name or a unit without the differences of spelling that mean nothing."""
    text = unicodedata.normalize("NFKC", text).casefold().replace("μ", "u")
    return re.sub(r"[\s^]", "", text)


def letters(name: str) -> str:
    unaccented = unicodedata.normalize("NFKD", plain(name))
    return re.sub(r"[\W_]", "", unaccented)


def role(name: str) -> str | None:
    return next((each for each in ROLES if re.fullmatch(ROLES[each][0], letters(name))), None)


def is_time(label: Label) -> bool:
    return bool(_TIME.fullmatch(letters(label.name)))


def treatment(name: str) -> set[str]:
    """What a lead's name says besides which lead it is, such as "raw" or "filtered"."""
    if _LEAD.fullmatch(letters(name)):
        return set()
    name = name.rstrip("0123456789") if name.isalnum() else name
    words = (_ECG.sub("", word) for word in re.findall(r"[^\W_]+", name.casefold()))
    return {word for word in words if not (_LEAD.fullmatch(word) or _WHICH_LEAD.fullmatch(word))}


def kind(label: Label) -> Literal["lead", "unknown", "other"]:
    """Whether the name is that of an ECG lead, says nothing, or is that of something else."""
    name = letters(label.name)
    words = re.findall(r"[^\W\d_]+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", label.name).casefold())
    about = any(_ABOUT.fullmatch(_ECG.sub("", word)) for word in words)
    if _ECG.search(name):
        # "ECG lead off" is a flag, but "ECG high gain" is in volts.
        return "lead" if not about else "unknown" if plain(label.unit) in MILLIVOLTS else "other"
    if _LEAD.fullmatch(name):
        return "lead"
    other = about or role(label.name) or any(map(_OTHER_SIGNAL.fullmatch, words))
    return "other" if other or name.startswith("spo2") else "unknown"
