"""A user's language file, and a folder of the user's recordings: reading and checking.

docs/languages.md gives the keys. Among the `words`, the signal qualities begin with "signal_", the
menu items with "menu_" and the faults with "fault_". A new sentence is timed with espeak-ng, and
gets that time if it is longer than its `ms`. Without espeak-ng, `ms` is required and is trusted.
"""

import json
import re
import unicodedata
from pathlib import Path
from typing import Any

from aed.ui.prompts import PROMPTS
from aed_host._base.errors import InputError
from aed_host._base.files import read_json, reject_unknown
from aed_host._base.language import CODES, Document, fit, shipped, shown, sound
from aed_host._base.language.sound import Sound
from aed_host._base.language.timing import timed

VERSION = 1
NAME = "language.json"  # on a card, beside recordings, and on a board
_SECTIONS = ("prompts", "words")
_KEYS = ("version", "language", "based_on", "voice", "note", *_SECTIONS)
_TEXTS = ("screen", "spoken")
_DAY_MS = 86_400_000
_TAG = re.compile(r"[A-Za-z]{2,3}(-[A-Za-z0-9]{1,8})*")
# What a word processor makes of an apostrophe, a space and a hyphen.
_PLAIN = str.maketrans("\u2019\u00a0\u202f\u2013", "'  -")


def read(path: Path) -> Document:
    """Each prompt lasts as long as the file says, or as espeak-ng takes if that is longer."""
    document = checked(read_json(path), str(path))
    lengths_ms = {}
    for prompt, entry in document["prompts"].items():
        spoken_ms = _spoken_ms(prompt, entry["spoken"], document["voice"])
        lengths_ms[prompt] = max(entry["ms"], spoken_ms)
        if not lengths_ms[prompt]:
            raise InputError(f'{path}: {prompt} has no "ms", and there is no espeak-ng to time it')
    return timed(document, lengths_ms, str(path))


def _spoken_ms(prompt: str, text: str, voice: str) -> float:
    """How long a sentence lasts: its shipped time, else espeak-ng's, else 0."""
    for entry in (shipped(code)["prompts"][prompt] for code in CODES):
        if entry["spoken"] == text:
            return entry["ms"]
    return sound.speak(voice, text).ms if sound.can_speak() else 0


def with_recordings(document: Document, folder: Path) -> tuple[Document, dict[str, Sound]]:
    """The language with the durations of these recordings, and the recordings themselves."""
    files = sound.find_recordings(folder)
    sounds = {prompt: sound.recorded(prompt, file) for prompt, file in files.items()}
    return timed(document, {each: sounds[each].ms for each in sounds}, str(folder)), sounds


def checked(given: dict[str, Any], where: str) -> Document:
    """The whole language, with its gaps filled from `based_on`. An unknown duration is 0."""
    try:
        return _checked(given)
    except InputError as error:
        raise InputError(f"{where}: {error}") from error


def _checked(given: dict[str, Any]) -> Document:
    if given.get("version", VERSION) != VERSION:
        raise InputError(f"version {given['version']!r} is not known to this release")
    reject_unknown(given, _KEYS, "its keys")
    english = shipped("en")
    base: Document = {name: {} for name in _SECTIONS}
    if "based_on" in given:
        code = _text(given["based_on"], "based_on").lower()
        reject_unknown([code], CODES, "based_on")
        base = shipped(code)
    tag = _text(given.get("language", base.get("language")), "language")
    if not _TAG.fullmatch(tag):
        raise InputError(f'language must be a tag such as "it" or "pt-BR", not "{tag}"')
    voice = base["voice"] if tag == base.get("language") else tag.lower()

    prompts, words = (_section(given, name, base, english) for name in _SECTIONS)
    document = {
        "version": VERSION,
        "language": tag,
        "voice": _text(given.get("voice", voice), "voice"),
        "note": str(given.get("note", "")),
        "prompts": {each: _prompt(each, prompts[each], base["prompts"]) for each in PROMPTS},
        "words": {key: _text(words[key], key) for key in english["words"]},
    }
    fit.check(shown(document), shown(english))
    return document


def _section(given: dict[str, Any], name: str, base: Document, english: Document) -> dict[str, Any]:
    own = given.get(name, {})
    if not isinstance(own, dict):
        raise InputError(f'{name} must be a JSON object, as in {{"name": value}}')
    reject_unknown(own, english[name], name)
    whole = base[name] | own
    if missing := [key for key in english[name] if key not in whole]:
        raise InputError(
            f"{name} lacks {sound.listed(missing)}; add what is missing, or take it from a shipped "
            'language with "based_on": "en"'
        )
    return whole


def _prompt(prompt: str, given: Any, base: dict[str, Any]) -> dict[str, Any]:
    if not isinstance(given, dict):
        raise InputError(f'{prompt} must be as in {{"screen": "...", "spoken": "..."}}')
    reject_unknown(given, ("ms", "screen", "spoken"), prompt)
    entry = {} if "spoken" in given else base.get(prompt, {})  # new words need a new duration
    entry = {"ms": 0, "screen": base.get(prompt, {}).get("screen")} | entry | given
    if type(entry["ms"]) not in (int, float) or not 0 <= entry["ms"] < _DAY_MS:
        raise InputError(f"the ms of {prompt} must be a number of milliseconds")
    texts = {key: _text(entry.get(key), f"the {key} text of {prompt}") for key in _TEXTS}
    return {"ms": entry["ms"], **texts}


def _text(given: Any, name: str) -> str:
    if given is None:
        raise InputError(f"{name} is missing")
    if not (isinstance(given, str) and given.strip()):
        raise InputError(f"{name} must be some text in quotes")
    text = unicodedata.normalize("NFC", given).translate(_PLAIN).strip()
    if odd := next((letter for letter in text if not letter.isprintable()), ""):
        raise InputError(f"{name} holds the unprintable U+{ord(odd):04X}")
    return text


def as_file(document: Document) -> bytes:
    """A line for each prompt and each word, for people to edit."""

    def line(key: str, value: Any, indent: str) -> str:
        return f"{indent}{json.dumps(key)}: {json.dumps(value, ensure_ascii=False)}"

    parts = [line(key, value, "  ") for key, value in document.items() if key not in _SECTIONS]
    for name in _SECTIONS:
        lines = ",\n".join(line(key, value, "    ") for key, value in document[name].items())
        parts.append(f'  "{name}": {{\n{lines}\n  }}')
    return ("{\n" + ",\n".join(parts) + "\n}\n").encode(errors="replace")
