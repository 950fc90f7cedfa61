"""Whether a language's words can be drawn, and fit their places on the screen."""

import re
from fnmatch import filter as matching
from itertools import product
from string import ascii_letters, digits

from aed.ui import accents, font
from aed.ui.screen import WIDTH
from aed_host._base.errors import InputError

_DRAWN = {*ascii_letters, *digits, *" !%'()+,-./:<=>?", *accents.BY_LETTER}
_BRACES = re.compile(r"\{[^{}]*\}|[{}]")  # a pair, or a stray one
_BETWEEN = 2  # the blank columns between a line's left and right texts

# What goes in a text's braces when it is at its widest; 88 in each, for any that is not here.
_WIDEST_VALUES: dict[str, tuple[float | str, ...]] = {
    "index": (0.88,), "heart_rate": (188,), "velocity": (888,), "spo2": (100,), "machine": (100,),
    "pressure": (188, 108), "trend": (-8.8,), "estimated": (88, "{}"), "fitted": (88, "{}"),
}  # fmt: skip
_READINGS = "shocks velocity breaths etco2 spo2 pressure machine trend down"
# The lines of aed/ui/screen.py that hold more than one text: the left end and the right, and for
# each pair of braces the words that may stand there. Any other text has a line to itself.
_LINES = (
    ("{} +58:00", "*@ 2:00 &", "no_ecg raw_ecg filtered poor_filter"),
    ("{}", "{}", "shockable not_shockable", "index"),
    ("{}", "> {}", "unclear", "analyse_now"),
    ("{}, {}", "{}", "index", "advice_* unclear", "heart_rate"),
    ("{}", "{}", "amsa", "estimated fitted", "band_*"),
    ("{}: {}", "", "phase_* outlook", "outlook_*"),
    ("{}", "{} 200J", _READINGS, "bench study"),
    ("{}", "200J 100%", _READINGS),
    ("> {}", "200J {}", "menu_*", "ready"),
    ("> {}", "{} {}", "menu_*", "bench", "ready"),
    ("{}", "> 58:00", "pads_on_for"),  # this and the next are of aed/ui/handover.py
    ("{}", "{}", "first_rhythm", "found_*"),
)


def check(texts: dict[str, str], english: dict[str, str]) -> None:
    """Refuse, by its key, the first text that the screen could not show whole."""
    for key, text in texts.items():
        _check_braces(key, text, english[key])
        plain = _BRACES.sub("", text)
        if lacking := next((letter for letter in plain if letter not in _DRAWN), ""):
            raise InputError(f'{key}: the font has no "{lacking}" (U+{ord(lacking):04X})')
    filled = {key: _filled(key, text) for key, text in texts.items()}
    for key, text in filled.items():
        _check_line((key,), text, "")
    for left, right, *places in _LINES:
        for keys in product(*(_matching(place, texts) for place in places)):
            line = f"{left}\n{right}".format(*map(filled.get, keys))
            line = line.format(filled[keys[-1]])  # the band goes within the likelihood's own text
            _check_line(keys, *line.split("\n"))


def _check_braces(key: str, text: str, english: str) -> None:
    wanted = _BRACES.findall(english)
    if _BRACES.findall(text) != wanted:
        needs = f"must hold {' and then '.join(wanted)}" if wanted else "may hold no braces"
        raise InputError(f'{key}: "{text}" {needs}, as in "{english}"')


def _matching(patterns: str, texts: dict[str, str]) -> list[str]:
    return [key for pattern in patterns.split() for key in matching(texts, pattern)]


def _filled(key: str, text: str) -> str:
    return text.format(*_WIDEST_VALUES.get(key, [88] * text.count("{")))


def _width(text: str) -> int:
    return len(font.render(text, accents.GLYPHS))


def _check_line(keys: tuple[str, ...], left: str, right: str) -> None:
    over = _width(left) + _BETWEEN + _width(right) - WIDTH
    if over > 0:
        line = f"{left}  {right}".strip()
        raise InputError(
            f'{" with ".join(keys)}: the line "{line}" is too long for the screen by {over} '
            "pixels; a letter takes about 5"
        )
