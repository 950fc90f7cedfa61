"""Stand-ins for a user's language file and recordings."""

import json
import shutil

import numpy as np
import pytest
import soundfile

from aed.ui.language import LOADED
from aed.ui.prompts import PROMPTS

needs_espeak = pytest.mark.skipif(not shutil.which("espeak-ng"), reason="needs espeak-ng")


@pytest.fixture
def no_language_is_left_in_force():
    LOADED.pop("own", None)
    yield
    LOADED.pop("own", None)


def written(folder, document, name="mine.json"):
    (folder / name).write_text(json.dumps(document, ensure_ascii=False), "utf-8")
    return folder / name


def record(folder, **lengths_s):
    """A tone for each prompt: a short one, or of the length given, or none for None."""
    folder.mkdir(exist_ok=True)
    for prompt in PROMPTS:
        if length_s := lengths_s.get(prompt, 0.2):
            tone = 0.3 * np.sin(np.arange(round(8000 * length_s)))
            soundfile.write(folder / f"{prompt}.wav", tone, 8000)
    return folder
