import os
import shutil
import wave

import mpy_cross
import numpy as np
import pytest

from aed.ui import font, prompts
from aed.ui.prompts import PROMPTS

needs_espeak = pytest.mark.skipif(not shutil.which("espeak-ng"), reason="needs espeak-ng")


def test_every_prompt_has_its_own_track_and_fits_the_screen():
    assert sorted(row[0] for row in PROMPTS.values()) == list(range(1, len(PROMPTS) + 1))
    assert [row[3] for row in PROMPTS.values() if len(font.render(row[3])) > 128] == []


def test_the_spoken_words_are_left_out_of_the_board_s_bytecode(tmp_path):
    mpy_cross.run("-O3", prompts.__file__, "-o", str(tmp_path / "prompts.mpy")).wait()
    bytecode = (tmp_path / "prompts.mpy").read_bytes()
    assert b"Attach pads" in bytecode
    assert PROMPTS["attach_pads"][4].encode() not in bytecode


@needs_espeak
def test_voice_writes_audible_files_that_end_before_the_next_prompt(aed, tmp_path):
    done = aed("voice", "-o", tmp_path, "--voice", "en-us")
    assert done.returncode == 0, done.stderr
    assert len(list((tmp_path / "01").iterdir())) == len(PROMPTS)
    for track, _, speech_ms, _, _ in PROMPTS.values():
        with wave.open(str(tmp_path / "01" / f"{track:03d}.wav")) as sound:
            assert sound.getparams()[:3] == (1, 2, 22050)
            samples = np.frombuffer(sound.readframes(-1), "<i2")
        assert 300 < len(samples) / 22.05 <= speech_ms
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
