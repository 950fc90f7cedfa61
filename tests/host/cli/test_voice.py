import os
import shutil
import wave

import numpy as np
import pytest

from aed.ui.language import Language
from aed.ui.prompts import PROMPTS

needs_espeak = pytest.mark.skipif(not shutil.which("espeak-ng"), reason="needs espeak-ng")


@needs_espeak
def test_voice_writes_audible_files_that_end_before_the_next_prompt(aed, tmp_path):
    done = aed("voice", "-o", tmp_path, "--voice", "en-us")
    assert done.returncode == 0, done.stderr
    assert len(list((tmp_path / "01").iterdir())) == len(PROMPTS)
    for prompt, (track, _) in PROMPTS.items():
        with wave.open(str(tmp_path / "01" / f"{track:03d}.wav")) as sound:
            assert sound.getparams()[:3] == (1, 2, 22050)
            samples = np.frombuffer(sound.readframes(-1), "<i2")
        assert 300 < len(samples) / 22.05 <= Language("en").speech_ms(prompt)
        assert samples.std() > 500


@needs_espeak
def test_an_unknown_voice_gets_one_line_and_no_files(aed, tmp_path):
    done = aed("voice", "-o", tmp_path, "--voice", "zzz")
    assert (done.returncode, done.stderr.count("\n")) == (1, 1)
    assert "zzz" in done.stderr
    assert list(tmp_path.iterdir()) == []


def test_voice_says_when_espeak_is_missing(aed, tmp_path):
    done = aed("voice", "-o", tmp_path, env=os.environ | {"PATH": str(tmp_path)})
    assert done.returncode == 1
    assert done.stderr.startswith("aed: espeak-ng is not installed")
