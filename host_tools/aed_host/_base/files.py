"""Reading the files that people write by hand, and writing files without putting any at risk."""

import difflib
import json
import os
import re
import sys
from collections.abc import Iterable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from functools import cache
from pathlib import Path
from typing import Any

from aed.settings import Settings, SettingsError, names
from aed_host._base import scratch
from aed_host._base.errors import InputError
from aed_host._base.text import open_text

_LARGEST_JSON_BYTES = 1_000_000
# Matches a string, which is kept, or a comment or trailing comma, which JSON forbids.
_LOOSE = re.compile(r'("(?:\\.|[^"\\\n])*"?)|//.*|,(?=(?:\s|//.*\n)*[]}])')


def read_json(path: str | os.PathLike[str]) -> dict[str, Any]:
    """A JSON object, in any usual encoding, with any line ends, and perhaps with // comments."""
    try:
        if Path(path).stat().st_size > _LARGEST_JSON_BYTES:
            raise InputError(f"it is over the limit of {_LARGEST_JSON_BYTES // 10**6} MB")
        with open_text(Path(path)) as file:
            text = file.read().strip("\ufeff\x1a\0")
        if not text.strip():
            raise InputError("it is empty")
        text = _LOOSE.sub(lambda match: match[1] or " " * len(match[0]), text)
        value = json.loads(text, object_pairs_hook=_without_repeats, parse_constant=_refuse)
    except json.JSONDecodeError as error:
        place = f"line {error.lineno}, column {error.colno}"
        raise InputError(f"{path}: it is not valid JSON at {place}: {error.msg}") from error
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}") from error
    except (ValueError, RecursionError) as error:
        raise InputError(f"{path}: {error}") from error
    if not isinstance(value, dict):
        raise InputError(f'{path}: it must be a JSON object, as in {{"name": value}}')
    return value


def _without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    values: dict[str, Any] = {}
    for key, value in pairs:
        if key in values:
            raise InputError(f"{key} is given twice")
        values[key] = value
    return values


def _refuse(word: str) -> None:
    raise InputError(f"{word} is not a number")


def reject_unknown(keys: Iterable[str], known: Iterable[str], where: str) -> None:
    """Stop at the first key that is not known, and suggest what was meant."""
    choices = sorted(known)
    for key in keys:
        if key not in choices:
            close = difflib.get_close_matches(key.strip().lower(), choices, n=1)
            hint = f"did you mean {close[0]}?" if close else f"choose from {', '.join(choices)}"
            raise InputError(f'{where}: "{key}" is not known; {hint}')


def load_settings(
    path: str | os.PathLike[str] | None,
    overrides: Sequence[str] | None = None,
    base: Settings | None = None,
) -> Settings:
    """`base` or the defaults, then `--settings FILE`, then each `--set key=value`."""
    settings = base or Settings()
    if path is not None:
        settings = changed(settings, read_json(path), str(path))
    return changed(settings, dict(map(_assignment, overrides or ())), "--set")


def changed(settings: Settings, values: dict[str, Any], where: str) -> Settings:
    """A checked copy of `settings` with `values` in it. A choice that is for study is warned of."""
    reject_unknown(values, [*names(), "version"], where)
    words = {key: value.strip().lower() for key, value in values.items() if isinstance(value, str)}
    try:
        chosen = Settings(settings.as_dict() | values | words)
    except SettingsError as error:
        raise InputError(f"{where}: {error}") from error
    for name, value in chosen.for_study():
        if name in values:
            _warn_once(name, value)
    return chosen


@cache
def _warn_once(name: str, value: str) -> None:
    print(
        f"aed: warning: {name}={value} is for study only: it misreads the rhythm under "
        "compressions more often than the default, and never arms a timed shock",
        file=sys.stderr,
    )


def _assignment(text: str) -> tuple[str, Any]:
    key, equals, value = (part.strip() for part in text.partition("="))
    if not equals:
        raise InputError(f"--set takes key=value, as in mains_hz=60, not {text}")
    try:
        return key, json.loads(value.lower())
    except ValueError:
        return key, value


@contextmanager
def writing(
    path: str | os.PathLike[str], inputs: Iterable[str | os.PathLike[str]] = ()
) -> Iterator[Path]:
    """Yields a path to write to, which becomes `path` only if the block ends well.

    Files written beside it, such as a WFDB record's samples, move into place with it.
    """
    target = Path(path)
    kept = [Path(each) for each in inputs if Path(each).exists()]
    _check_target(target, kept)
    if not target.parent.is_dir():
        raise InputError(f"{target}: there is no folder {target.parent}")
    with ExitStack() as stack:
        try:
            folder = stack.enter_context(scratch.temporary(target.parent))
        except OSError as error:
            raise InputError(f"{target}: {error.strerror}") from error
        yield folder / target.name
        made = sorted(folder.iterdir(), key=lambda file: file.name == target.name)
        for file in made:
            _check_target(target.parent / file.name, kept)
        for file in made:
            file.replace(target.parent / file.name)


def _check_target(target: Path, inputs: list[Path]) -> None:
    if not target.exists():
        return
    if not target.is_file():
        raise InputError(f"{target} is not a file; give the output a file's name")
    if any(target.samefile(each) for each in inputs):
        raise InputError(f"{target} is an input; give the output another name")
