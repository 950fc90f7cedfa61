"""The whole of `aed flash`: check the board, compile, settle its settings, upload."""

import json
from collections.abc import Sequence
from itertools import islice
from pathlib import Path
from typing import Any

import numpy as np

from aed import max30001
from aed.outcome.likelihood import STORE_NAME
from aed.settings import VERSION, Settings
from aed.signals import BLOCKS_PER_SECOND
from aed_host._base.errors import InputError
from aed_host._base.files import changed, load_settings, reject_unknown
from aed_host._base.language import OWN
from aed_host._base.model import INSTALLED, Model
from aed_host._base.scratch import temporary
from aed_host._hardware import calibration
from aed_host._hardware.board import descriptor, image, interpreter, packed_languages, room
from aed_host._hardware.board.connection import connect
from aed_host._hardware.board.files import Files
from aed_host._hardware.board.upload import upload
from aed_host._recordings.recording import Recording

ECG_FILE = "uploaded.ecg"
LIKELIHOOD_FILE = STORE_NAME + ".json"
_SETTINGS_FILE = "settings.json"


def flash(
    port: str | None,
    kind: str | None,
    settings_file: Path | None,
    overrides: Sequence[str],
    extras: dict[str, bytes],
    model: Model | None = None,
) -> None:
    """A settings file replaces the board's settings; overrides alone change only what they name."""
    if kind == "pyboard":
        raise InputError(
            "the pyboard has half the memory that the firmware needs: use a Pico, or for three "
            "leads a Pico 2"
        )
    if kind:
        reject_unknown([kind], descriptor.names(), "--board")
    if ECG_FILE in extras:
        overrides = ["bench_ecg=uploaded", *overrides]
    given = load_settings(settings_file, overrides)  # a mistake should not stop a running board
    room.check(kind, given)
    with connect(port) as board:
        files = Files(board)
        kind, description = interpreter.check(board, kind or _other_device(files))
        print(description)

        chosen = descriptor.load(kind)
        if not chosen.takes_settings and (settings_file or overrides or LIKELIHOOD_FILE in extras):
            raise InputError(f"the {chosen.title} takes no settings, likelihood or ECG")
        if model and not chosen.is_aed:
            raise InputError(f"the {chosen.title} reads no rhythm, and takes no model")
        stored = stored_settings(files) if chosen.takes_settings and not settings_file else None
        settings = load_settings(settings_file, overrides, stored)
        room.check(kind, settings)
        if settings.bench_ecg == "uploaded" and ECG_FILE not in {*extras, *files.sizes}:
            raise InputError("bench_ecg is uploaded, but the board holds no ECG: add --ecg RECORD")
        if settings_file or overrides:
            extras = extras | {_SETTINGS_FILE: as_file(own_values(settings))}
        extras = extras | packed_languages.own_on(files, settings)
        had_own = packed_languages.OWN_FILE in files.sizes
        earlier_language = OWN if had_own else (stored or Settings).language

        news = _model_news(files, model) if chosen.is_aed else ""
        is_uncalibrated = settings.front_end == "max30001" and not _is_calibrated(files)
        with temporary() as folder:
            built = image.build(kind, folder, model=model or INSTALLED)
            tally = upload(files, {path: file.read_bytes() for path, file in built.items()}, extras)
    for path in tally.set_aside:
        print(f"Kept the board's earlier script as {path}.")
    print(
        f"Flashed as {kind} and restarted: {tally.copied} files copied and verified, "
        f"{tally.unchanged} unchanged, {tally.removed} removed."
    )
    if news:
        print(news)
    if settings.language != earlier_language:
        name = "your own language" if settings.language == OWN else settings.language
        print(f"The language is now {name}: the sound module needs that card from aed voice.")
    if any("ecg_leads" in each for each in overrides) and not settings.lead_multiplexer:
        print("One ECG lead is read: more need the multiplexer, and --set lead_multiplexer=true.")
    if is_uncalibrated:
        print("Therapy is off until the MAX30001 is calibrated: run aed check --resistor OHM.")
    if settings.bench_ecg != "off":
        print("Bench mode: therapy is disabled until --set bench_ecg=off. Watch with aed monitor.")


def _is_calibrated(files: Files) -> bool:
    return bool(max30001.calibration(stored_calibration(files)))


def stored_calibration(files: Files) -> calibration.Document:
    content = files.read(calibration.FILE) if calibration.FILE in files.sizes else None
    return calibration.parse(content)


def _model_news(files: Files, model: Model | None) -> str:
    """What to tell the user if the board has its own model, or has just lost it."""
    if model:
        return f"The board runs your model, {model.hash}, until it is flashed without --model."
    if image.MODEL_FILE not in files.sizes or files.holds(
        image.MODEL_FILE, INSTALLED.hash.encode()
    ):
        return ""
    earlier = files.read(image.MODEL_FILE).decode(errors="replace")
    return (
        f"The board ran the model {earlier}, and now runs the installed one, {INSTALLED.hash}. "
        "To keep a model of your own, give --model FILE each time."
    )


def _other_device(files: Files) -> str | None:
    """A board that was flashed as something other than an AED stays so."""
    others = (each.name for each in descriptor.every() if not each.is_aed)
    return next((name for name in others if f"lib/boards/{name}" in files.folders), None)


def stored_settings(files: Files) -> Settings | None:
    if _SETTINGS_FILE not in files.sizes:
        return None
    content = files.read(_SETTINGS_FILE)
    where = f"the board's {_SETTINGS_FILE} (replace it with --settings FILE)"
    try:
        values = dict(json.loads(content))
    except (ValueError, TypeError) as error:
        raise InputError(f"{where}: it is not a JSON object") from error
    return changed(Settings(), values, where)


def own_values(settings: Settings) -> dict[str, Any]:
    """Defaults are left out, so that a later release's better ones take effect."""
    defaults = Settings().as_dict()
    values = {name: value for name, value in settings.as_dict().items() if value != defaults[name]}
    return {"version": VERSION} | values


def as_file(document: dict[str, Any]) -> bytes:
    return json.dumps(document).encode()


def bench_ecg(recording: Recording, start_s: int, seconds: int) -> bytes:
    """A stretch of the first lead, with any impedance and acceleration, as bench mode plays it."""
    first = start_s * BLOCKS_PER_SECOND
    blocks = list(islice(recording.blocks(), first, first + seconds * BLOCKS_PER_SECOND))
    if len(blocks) < BLOCKS_PER_SECOND:
        raise InputError(
            f"{recording.name}: it lasts {recording.duration_s:.1f} s, so has no whole second "
            f"from {start_s} s on"
        )
    references = {
        name: np.repeat(np.concatenate([block.references[name] for block in blocks]), 2)
        for name in ("impedance_ohm", "accel_g")
        if all(name in block.references for block in blocks)
    }
    if len(references) == 1:
        print("Only the ECG goes on the board: bench mode needs both references or none.")
    ecg_mv = np.array([block.ecg_mv[0] for block in blocks])
    for samples, block in zip(ecg_mv, blocks, strict=True):
        samples[: block.lost] = np.nan  # a block tells how many were lost, not which
    return image.encode_ecg(ecg_mv.ravel(), **references)
