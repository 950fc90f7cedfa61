"""A share of `python -m tests.safety --part languages`."""

import pytest

from aed.ui.language import Language
from tests.safety import languages, rescues
from tests.voices import no_language_is_left_in_force  # noqa: F401

pytestmark = pytest.mark.usefixtures("no_language_is_left_in_force")


@pytest.mark.parametrize("mode", ["semi-automatic", "conventional, automatic"])
def test_no_shipped_language_holds_up_the_first_shock(mode):
    _, late_s = languages.lateness(mode, {"cpr_at_start": True})
    assert max(map(late_s.get, languages.TRANSLATIONS)) <= 1.5 < late_s["own"] < 20


@pytest.mark.parametrize(("seed", "code"), list(enumerate(languages.CODES)))
def test_a_random_rescue_breaks_no_rule(code, seed):
    assert languages.judge(code, seed)[2] == 0


def test_the_monitor_catches_a_device_that_gives_a_slow_card_the_english_times(monkeypatch):
    languages.slow_down()
    monkeypatch.setattr("aed.device.Language", lambda _: Language("en"))
    trials = (rescues.play(seed, settings={"language": "own"}) for seed in range(10))
    assert any("warned" in trial.monitor.violations for trial in trials)
