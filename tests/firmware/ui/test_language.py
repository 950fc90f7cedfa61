"""The shipped languages, their letters, and the form in which a board reads them."""

import re
import unicodedata
from pathlib import Path

import numpy as np
import pytest

from aed.ui import accents, font, packed_language
from aed.ui.language import Language
from aed.ui.prompts import LONGEST_MS, PROMPTS
from aed_host._base import language
from aed_host._base.language import CODES, fit
from aed_host._hardware.board import packed_languages

ROOT = Path(__file__).parents[3]
ENGLISH = language.shipped("en")
# A shock, or the user's answer, waits for the end of each of these.
AWAITED = (
    "analysing", "motion", "stand_clear", "automatic_shock", "timed_shock", "child_mode",
    "adult_mode", "confirm_not_shockable", "confirm_shockable", "offer_disarm",
)  # fmt: skip


@pytest.fixture
def board(tmp_path, monkeypatch):
    (tmp_path / "lib" / "aed").mkdir(parents=True)
    for name, content in packed_languages.shipped().items():
        (tmp_path / name).write_bytes(content)
    monkeypatch.chdir(tmp_path)
    return tmp_path / "lib" / "aed"


def drawn(text):
    columns = np.frombuffer(font.render(text, accents.GLYPHS), np.uint8)
    rows = np.unpackbits(columns[None], axis=0, bitorder="little")
    return ["".join(".#"[bit] for bit in row) for row in rows]


def test_every_prompt_has_its_own_track():
    assert sorted(track for track, _ in PROMPTS.values()) == list(range(1, len(PROMPTS) + 1))


@pytest.mark.parametrize("code", CODES)
def test_a_shipped_language_has_every_prompt_and_word_and_each_fits_the_screen(code):
    document = language.shipped(code)
    assert document["prompts"].keys() == PROMPTS.keys()
    assert document["words"].keys() == ENGLISH["words"].keys()
    assert not document["words"].keys() & PROMPTS.keys()
    assert code == "en" or "not checked by a native speaker" in document["note"]
    fit.check(language.shown(document), language.shown(ENGLISH))


@pytest.mark.parametrize("code", CODES)
def test_no_shipped_card_has_a_warning_cut_short_by_a_board_in_another_language(code):
    """Nor is any prompt of an English card, which is what earlier releases wrote."""
    for prompt in PROMPTS:
        ms, english_ms = Language(code).speech_ms(prompt), Language("en").speech_ms(prompt)
        assert english_ms <= ms <= (english_ms if prompt in AWAITED else LONGEST_MS), prompt


def test_every_fault_that_the_gate_can_latch_has_its_words():
    sources = [*ROOT.glob("firmware/**/*.py"), *ROOT.glob("boards/**/*.py")]
    text = "".join(path.read_text() for path in sources)
    faults = set(re.findall(r'(?:trip|disable_therapy)\("(\w+)"|"(max30001_\w+)"', text))
    finder = (ROOT / "firmware/aed/therapy/faults.py").read_text()
    names = {"".join(each) for each in faults} | set(re.findall(r'"([a-z]+_\w+)"', finder))
    assert len(names) > 12
    assert {"fault_" + name for name in names} <= ENGLISH["words"].keys()


def test_a_marked_letter_is_a_short_capital_with_its_mark():
    assert drawn("ü") == ["#..#", "....", "#..#", "#..#", "#..#", "#..#", ".##.", "...."]
    assert drawn("Ç") == [".###", "#...", "#...", "#...", ".###", "..#.", ".##.", "...."]
    assert drawn("rüc") == [".".join(rows) for rows in zip(*map(drawn, "RÜC"), strict=True)]


def test_every_letter_of_latin_1_is_drawn_and_no_two_letters_alike():
    assert set(filter(str.isalpha, map(chr, range(0xC0, 0x100)))) <= accents.BY_LETTER.keys()
    letters = {}
    for letter in [*accents.BY_LETTER, *map(chr, range(65, 91))]:
        letters.setdefault(tuple(drawn(letter)), set()).add(letter.upper())
    alike = {"".join(sorted(each)) for each in letters.values() if len(each) > 1}
    assert alike == {"ÐĐ", "ŞȘ", "ŢȚ"}
    assert all(rows[7].strip(".") == "" for rows in letters)  # the last line is drawn a row lower


def test_each_marked_letter_stands_with_the_capital_that_unicode_gives_it():
    for _, _, capitals in accents._MARKED:
        for capital, *forms in capitals.split():
            assert {unicodedata.normalize("NFD", each)[0].upper() for each in forms} == {capital}


@pytest.mark.parametrize("code", CODES)
def test_a_board_reads_from_its_file_what_the_twin_reads_from_the_source(code, board):
    packed, source = packed_language.Language(code), Language(code)
    keys = [*language.shown(ENGLISH), "fault_of_a_later_release"]
    for key in keys + list(np.random.default_rng(0).choice(keys[:15], 200)):
        text = packed.text(key)
        assert text == source.text(key)
        assert font.render(text, packed.accented) == font.render(text, source.accented)
    assert list(map(packed.speech_ms, PROMPTS)) == list(map(source.speech_ms, PROMPTS))


def test_a_board_that_has_lost_its_language_goes_on_in_english_and_then_with_the_keys(board):
    (board / "de.words").write_bytes(b"\x90")
    assert packed_language.Language("de").text("stand_clear") == "Stand clear"
    (board / "en.words").unlink()
    bare = packed_language.Language("de")
    assert (bare.text("stand_clear"), bare.speech_ms("stand_clear")) == ("stand_clear", LONGEST_MS)
