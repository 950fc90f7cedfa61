"""Another language on an emulated board."""

import json

import pytest

from aed.settings import Settings
from aed.ui.language import LOADED, Language
from aed.ui.screen import Screen
from aed.ui.view import View
from aed_host._base.errors import InputError
from aed_host._cli.languages import use_language
from aed_host._hardware.board import packed_languages
from aed_host._hardware.emulator.rig import wired
from aed_host._twin import scenario
from tests.boards.emulated import events, log_of
from tests.voices import no_language_is_left_in_force, record, written  # noqa: F401

pytestmark = pytest.mark.usefixtures("no_language_is_left_in_force")
OWN = Settings({"language": "own"})


def test_a_board_shows_a_users_letters_and_waits_for_a_slow_warning(uf2, tmp_path):
    words = {"based_on": "de", "prompts": {"automatic_shock": {"screen": "Odsuń się! Łaß"}}}
    written(record(tmp_path, automatic_shock=3.4), words, "language.json")
    use_language(str(tmp_path), None, None)
    view = View()
    view.prompt = "automatic_shock"
    headline = Screen(Language("own")).draw(view)[512:768]

    settings = {"language": "own", "mode": "automatic", "countdown_s": 2, "first_energy_j": 50}
    case = scenario.from_dict({"cpr": "none", "settings": settings})
    with wired(uf2, case, packed_languages.own(OWN, None)) as rig:
        rig.run(14, until=lambda: rig.screen.memory[512:768] == headline)
        assert rig.screen.memory[512:768] == headline
        rig.run(6, until=lambda: rig.shocks)
        assert events(log_of(rig), "part_failed") == []
    told_ms = {prompt: ms for ms, prompt in rig.prompts}
    assert 3400 <= rig.shocks[0].at_ms - told_ms["automatic_shock"] < 4000


def test_a_later_release_packs_the_language_that_a_board_has_kept_and_adds_what_is_new(tmp_path):
    use_language(str(record(tmp_path, stand_clear=3)), None, None)
    files = packed_languages.own(OWN, None)
    earlier = json.loads(files["language.json"])
    del earlier["words"]["ready"], earlier["prompts"]["safe_to_touch"]
    use_language(str(written(tmp_path, {"based_on": "fr"})), None, None)
    assert packed_languages.own(OWN, files["language.json"]) != files  # one that is given wins

    del LOADED["own"]
    with pytest.raises(InputError, match="add --language FILE"):
        packed_languages.own(OWN, None)
    with pytest.raises(InputError, match=r"the board's language\.json"):
        packed_languages.own(OWN, b'{"vers')
    renewed = packed_languages.own(OWN, json.dumps(earlier).encode())
    assert renewed["lib/aed/own.words"] == files["lib/aed/own.words"]
