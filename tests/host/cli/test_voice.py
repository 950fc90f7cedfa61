"""`aed voice`, and a card's language in `aed simulate`."""

import json
import os
import wave

import numpy as np
import pytest

from aed.ui.language import Language
from aed.ui.prompts import PROMPTS
from aed_host._base.errors import InputError
from aed_host._base.language import CODES
from aed_host._cli.commands import simulate, voice
from tests.voices import needs_espeak, no_language_is_left_in_force, record, written  # noqa: F401

pytestmark = pytest.mark.usefixtures("no_language_is_left_in_force")


@needs_espeak
@pytest.mark.parametrize(("code", "speaker"), [*((code, None) for code in CODES), (None, "en-us")])
def test_voice_writes_audible_files_that_end_before_the_next_prompt(tmp_path, code, speaker):
    voice.command(tmp_path, code, voice=speaker)
    assert len(list((tmp_path / "01").iterdir())) == len(PROMPTS)
    for prompt, (track, _) in PROMPTS.items():
        with wave.open(str(tmp_path / "01" / f"{track:03d}.wav")) as sound:
            assert sound.getparams()[:3] == (1, 2, 22050)
            samples = np.frombuffer(sound.readframes(-1), "<i2")
        assert 300 < len(samples) / 22.05 <= Language(code or "en").speech_ms(prompt)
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


def test_a_card_is_never_written_over_the_recordings_or_the_file_that_it_is_made_from(tmp_path):
    voice.command(tmp_path / "card", recordings=record(tmp_path / "studio"))
    mine = written(tmp_path, {"based_on": "fr"}, "language.json")
    before = {path: path.read_bytes() for path in tmp_path.rglob("*.*")}
    with pytest.raises(InputError, match="is an input"):
        voice.command(tmp_path / "card", "de", recordings=tmp_path / "card")
    with pytest.raises(InputError, match="is an input"):
        voice.command(tmp_path, str(mine), recordings=tmp_path / "studio")
    assert {path: path.read_bytes() for path in tmp_path.rglob("*.*")} == before


def test_simulate_tells_a_rescue_in_the_chosen_language(capsys):
    simulate.command("vf", duration=12, overrides=["language=es"])
    assert '"Apártense. Pulse el botón de descarga."' in capsys.readouterr().out


@pytest.mark.parametrize("made_into_a_card", [False, True])
def test_a_slow_warning_is_heard_to_its_end_before_the_shock(tmp_path, capsys, made_into_a_card):
    source = record(tmp_path / "studio", automatic_shock=3.4)
    if made_into_a_card:
        voice.command(tmp_path / "card", "fr", recordings=source)
        source = tmp_path / "card"
    capsys.readouterr()
    settings = ["mode=automatic", "countdown_s=2"]
    simulate.command("vf", duration=15, overrides=settings, as_json=True, language=str(source))
    events = map(json.loads, capsys.readouterr().out.splitlines()[:-1])
    times_s = {each.get("id", each["event"]): each["t"] for each in events}
    assert 3.4 <= times_s["delivered"] - times_s["automatic_shock"] < 4


@pytest.mark.parametrize(
    ("given", "cause"),
    [
        ({"language": "it"}, "takes de, en, es, fr, a file or a folder, not it"),
        ({"overrides": ["language=own"]}, "none is given: add --language FILE"),
    ],
)
def test_a_language_that_there_is_not_is_refused(given, cause):
    with pytest.raises(InputError, match=cause):
        simulate.command("vf", **given)
