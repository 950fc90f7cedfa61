"""A prompt's sound: spoken by espeak-ng, or recorded by the user."""

import io
import math
import shutil
import subprocess
from pathlib import Path
from typing import NamedTuple

import numpy as np

from aed.ui.prompts import PROMPTS, track
from aed_host._base.errors import InputError
from aed_host._base.scratch import temporary

TRACKS_FOLDER = "01"  # on a card
_WORDS_PER_MINUTE = range(165, 300, 10)
_SUFFIXES = (".wav", ".flac", ".mp3", ".ogg", ".aif", ".aiff")
_MODULE_RATES_HZ = (8000, 11025, 12000, 16000, 22050, 24000, 32000, 44100, 48000)  # a DFPlayer's
_LONGEST_READ_S = 600
_AUDIBLE = 0.01  # of full scale


class Sound(NamedTuple):
    samples: np.ndarray  # one channel, from -1 to 1
    rate_hz: int

    @property
    def ms(self) -> float:
        return 1000 * len(self.samples) / self.rate_hz

    def as_wav(self) -> bytes:
        """A 16-bit WAV file, at a rate that the sound module plays."""
        import soundfile  # type: ignore[import-untyped, unused-ignore]

        samples, rate_hz = self
        if rate_hz not in _MODULE_RATES_HZ:
            from scipy.signal import resample

            rate_hz = max(_MODULE_RATES_HZ)
            samples = resample(samples, math.floor(self.ms * rate_hz / 1000))
        file = io.BytesIO()
        soundfile.write(file, np.clip(samples, -1, 1), rate_hz, "PCM_16", format="WAV")
        return file.getvalue()


def can_speak() -> bool:
    return shutil.which("espeak-ng") is not None


def speak(voice: str, text: str, within_ms: float = math.inf) -> Sound:
    """Speak the text at an easy pace, or as much faster as it takes to end in time."""
    if not can_speak():
        raise InputError("espeak-ng is not installed; get it from your system's package manager")
    with temporary() as scratch:
        file = scratch / "speech.wav"
        for speed in _WORDS_PER_MINUTE:
            command = ["espeak-ng", "-z", "-b", "1", "-v", voice, "-s", str(speed), "-w", str(file)]
            done = subprocess.run([*command, "--", text], capture_output=True, text=True)
            if done.returncode:
                raise InputError(f"espeak-ng cannot speak as {voice}: {done.stderr.strip()}")
            sound = _read(file, f'"{text}" in the voice {voice}')
            if sound.ms <= within_ms:
                return sound
    raise InputError(f'the voice {voice} cannot say "{text}" within {within_ms} ms')


def find_recordings(folder: Path) -> dict[str, Path]:
    """Each prompt's file, in the folder or in a card's, named by its id or by its track number."""
    if not folder.is_dir():
        raise InputError(f"{folder}: there is no such folder")
    prompts = {name: prompt for prompt in PROMPTS for name in (prompt, str(track(prompt)))}
    found: dict[str, Path] = {}
    for file in sorted([*folder.glob("*"), *folder.glob(TRACKS_FOLDER + "/*")]):
        prompt = prompts.get(file.stem.lower().lstrip("0"))
        if prompt and file.suffix.lower() in _SUFFIXES and found.setdefault(prompt, file) != file:
            raise InputError(f"{prompt} is recorded twice: {found[prompt]} and {file}")
    if missing := [prompt for prompt in PROMPTS if prompt not in found]:
        first = missing[0]
        raise InputError(
            f"{folder}: there is no recording of {listed(missing)}; name the first "
            f"{first}.wav or {track(first):03d}.wav"
        )
    return found


def recorded(prompt: str, file: Path) -> Sound:
    return _read(file, f"{file}, the recording of {prompt},")


def _read(file: Path, name: str) -> Sound:
    import soundfile  # type: ignore[import-untyped, unused-ignore]

    try:
        with file.open("rb") as stream, soundfile.SoundFile(stream) as sound:
            channels = sound.read(_LONGEST_READ_S * sound.samplerate, always_2d=True)
            found = Sound(np.nan_to_num(channels.mean(axis=1)), sound.samplerate)
    except soundfile.SoundFileError as error:
        raise InputError(f"{name} cannot be read as WAV, FLAC, MP3, Ogg or AIFF") from error
    if not (abs(found.samples) > _AUDIBLE).any():
        raise InputError(f"{name} is silent")
    return found


def listed(names: list[str], most: int = 5) -> str:
    more = f" and {len(names) - most} more" if len(names) > most else ""
    return ", ".join(names[:most]) + more
