"""The sound module's files, spoken by espeak-ng."""

import shutil
import subprocess
import tempfile
import wave
from pathlib import Path

from aed.ui.language import Language
from aed.ui.prompts import PROMPTS
from aed_host._base.errors import InputError
from aed_host._base.files import writing
from aed_host._twin.narration import spoken_text

# The device cannot hear a file end: it allows each the time in the table, so slow voices hurry.
_WORDS_PER_MINUTE = range(165, 300, 10)


def write_tracks(card: Path, voice: str) -> Path:
    """Write 01/001.wav and so on, which a DFPlayer finds by name, and return their folder."""
    espeak = shutil.which("espeak-ng")
    if espeak is None:
        raise InputError("espeak-ng is not installed; get it from your system's package manager")
    with tempfile.TemporaryDirectory() as scratch:
        tracks = {
            f"{track:03d}.wav": _speak(
                espeak,
                voice,
                spoken_text(prompt_id),
                Language("en").speech_ms(prompt_id),
                Path(scratch),
            )
            for prompt_id, (track, _) in PROMPTS.items()
        }
    folder = card / "01"
    folder.mkdir(parents=True, exist_ok=True)
    with writing(folder / "001.wav") as first:
        for name, sound in tracks.items():
            first.with_name(name).write_bytes(sound)
    return folder


def _speak(espeak: str, voice: str, text: str, longest_ms: int, scratch: Path) -> bytes:
    file = scratch / "speech.wav"
    for speed in _WORDS_PER_MINUTE:
        command = [espeak, "-z", "-v", voice, "-s", str(speed), "-w", str(file), text]
        done = subprocess.run(command, capture_output=True, text=True, check=False)
        if done.returncode:
            raise InputError(f"espeak-ng cannot speak as {voice}: {done.stderr.strip()}")
        with wave.open(str(file)) as sound:
            if 1000 * sound.getnframes() <= longest_ms * sound.getframerate():
                return file.read_bytes()
    raise InputError(f'the voice {voice} cannot say "{text}" within {longest_ms} ms')
