"""A user's language file, and a user's recordings."""

import json
from pathlib import Path

import numpy as np
import pytest
import soundfile

from aed_host._base import language
from aed_host._base.errors import InputError
from aed_host._base.language import file, sound
from tests.voices import needs_espeak, record, written

GERMAN = language.shipped("de")


def reworded(tmp_path, **sections):
    return file.read(written(tmp_path, {"based_on": "de", **sections}))


def test_a_copy_of_a_shipped_file_is_that_language():
    document = file.read(language.FOLDER / "de.json")
    assert (document["prompts"], document["words"]) == (GERMAN["prompts"], GERMAN["words"])


def test_a_file_of_version_1_still_opens(monkeypatch):
    monkeypatch.setattr(sound, "can_speak", lambda: False)
    document = file.read(Path(__file__).parents[2] / "compatibility/version_1/language.json")
    assert (document["language"], document["words"]["menu_charge"]) == ("it", "Carica")
    assert document["prompts"]["stand_clear"] == {
        "ms": 1250, "screen": "Allontanarsi", "spoken": "Allontanarsi.",
    }  # fmt: skip


def test_a_file_that_is_based_on_another_changes_only_what_it_names(tmp_path):
    typed = "Zuru\u0308ck, s\u2019il\u00a0vous plaît "  # as a word processor may save it
    document = reworded(tmp_path, prompts={"stand_clear": {"screen": typed}})
    shown = {"screen": "Zurück, s'il vous plaît"}
    stand_clear = GERMAN["prompts"]["stand_clear"] | shown
    assert document["prompts"] == GERMAN["prompts"] | {"stand_clear": stand_clear}
    assert (document["language"], document["voice"]) == ("de", "de")


@needs_espeak
def test_new_words_are_timed_although_the_file_keeps_the_old_duration(tmp_path):
    words = "Bitte treten Sie alle vom Patienten zurück."
    document = reworded(tmp_path, prompts={"stand_clear": {"spoken": words, "ms": 900}})
    assert 0 <= document["prompts"]["stand_clear"]["ms"] - sound.speak("de", words).ms < 50
    assert document["prompts"]["stand_clear"]["ms"] > 2000


def test_with_no_espeak_new_words_need_a_duration(tmp_path, monkeypatch):
    monkeypatch.setattr(sound, "can_speak", lambda: False)
    with pytest.raises(InputError, match='stand_clear has no "ms"'):
        reworded(tmp_path, prompts={"stand_clear": {"spoken": "Weg!"}})


@pytest.mark.parametrize(("section", "key"), [("prompts", "motion"), ("words", "menu_filter")])
def test_what_is_missing_is_named_and_the_advised_key_supplies_it(tmp_path, section, key):
    """So it is with a file that was written before a release added that key."""
    earlier = json.loads(json.dumps(GERMAN))
    del earlier[section][key]
    with pytest.raises(InputError, match=f'{section} lacks {key};.*"based_on": "en"'):
        file.read(written(tmp_path, earlier))
    mended = file.read(written(tmp_path, earlier | {"based_on": "en"}))
    assert mended[section] == GERMAN[section] | {key: language.shipped("en")[section][key]}


@pytest.mark.parametrize(
    ("given", "cause"),
    [
        ({"prompts": {"harder": {"screen": "Сильнее"}}}, "harder: the font has no .* .U.0421"),
        ({"prompts": {"harder": {"screen": "A & B"}}}, 'harder: the font has no "&"'),
        ({"prompts": {"harder": {"screen": "M" * 22}}}, "harder: .* too long .* by 5 pixels"),
        ({"words": {"menu_energy": "Energie der Abgabe wählen"}}, "menu_energy with .* too long"),
        ({"words": {"band_high": "ziemlich gut, wohl"}}, "band_high.* too long"),
        ({"words": {"shocks": "Schocks"}}, r"shocks: .* must hold \{\}"),
        ({"words": {"shocks": "{0.real}"}}, r"shocks: .* must hold \{\}"),
        ({"words": {"shocks": "} {"}}, r"shocks: .* must hold \{\}"),
        ({"words": {"ready": "{}"}}, "ready: .* may hold no braces"),
        ({"words": {"ready": " "}}, "ready must be some text"),
        ({"words": {"ready": "a\nb"}}, "ready holds the unprintable U.000A"),
        ({"words": ["ready"]}, "words must be a JSON object"),
        ({"prompts": {"stand_claer": {}}}, "did you mean stand_clear"),
        ({"prompts": {"stand_clear": "Weg!"}}, "stand_clear must be as in"),
        ({"prompts": {"stand_clear": {"ms": "900"}}}, "the ms of stand_clear must be a number"),
        ({"prompts": {"stand_clear": {"ms": 10**400}}}, "the ms of stand_clear must be a number"),
        ({"prompts": {"stand_clear": {"ms": 3501}}}, "stand_clear lasts 3.501 s"),
        ({"prompts": {"child_mode": {"ms": 2600}}}, "child_mode lasts 2.6 s.* allow 2.5 s"),
        (
            {"prompts": {k: {"ms": 3000} for k in ("stop_cpr", "shock_advised", "stand_clear")}},
            r"child_mode \+ stop_cpr \+ shock_advised \+ stand_clear lasts 9.9 s",
        ),
        ({"language": "<b>"}, "language must be a tag"),
        ({"based_on": "it"}, 'based_on: "it" is not known'),
        ({"version": 2}, "version 2 is not known"),
    ],
)
def test_what_the_device_could_not_show_or_say_is_refused_by_name(tmp_path, given, cause):
    with pytest.raises(InputError, match=r"mine\.json: .*" + cause):
        reworded(tmp_path, **given)


def test_recordings_of_any_kind_and_either_name_set_the_durations(tmp_path):
    folder = record(tmp_path / "studio", stand_clear=None, motion=None, harder=None)
    tone = 0.3 * np.sin(np.arange(96_000 * 3) / 9)
    soundfile.write(folder / "Stand_Clear.FLAC", np.c_[tone, tone][:200_000], 96_000)
    soundfile.write(folder / "005.wav", tone[:140_000], 44_100, "FLOAT")
    soundfile.write(folder / "35.ogg", tone[:8000], 16_000)
    document, sounds = file.with_recordings(GERMAN, folder)
    lengths_ms = [document["prompts"][each]["ms"] for each in ("stand_clear", "motion", "harder")]
    assert lengths_ms == [2100, 3200, 800]  # the last is the English prompt's, which is longer
    (tmp_path / "track.wav").write_bytes(sounds["stand_clear"].as_wav())
    track = soundfile.info(tmp_path / "track.wav")
    assert (track.channels, track.samplerate, track.subtype) == (1, 48_000, "PCM_16")
    assert track.duration == pytest.approx(200 / 96, abs=0.001)


@pytest.mark.parametrize(
    ("spoil", "cause"),
    [
        (lambda path: path.unlink(), "no recording of motion"),
        (lambda path: path.write_bytes(b"RIFF"), "recording of motion, cannot be read"),
        (lambda path: soundfile.write(path, np.zeros(8000), 8000), "of motion, is silent"),
        (lambda path: soundfile.write(path, np.ones(32_000), 8000), "motion lasts 4 s"),
        (lambda path: path.with_stem("005").touch(), "motion is recorded twice"),
    ],
)
def test_a_recording_that_will_not_do_is_refused_by_name(tmp_path, spoil, cause):
    spoil(record(tmp_path) / "motion.wav")
    with pytest.raises(InputError, match=cause):
        file.with_recordings(GERMAN, tmp_path)
