"""The patents' measures against their targets, on the recorded resuscitations."""

import re

import pytest

from aed_host._recordings.replay import replay
from aed_host._research.figures import circulation, outlook, source
from aed_host._research.figures import resuscitations as known


@pytest.fixture(scope="module", autouse=True)
def _each_record_is_played_once():
    played = {}

    def once(recording):
        if recording.name not in played:
            played[recording.name] = list(replay(recording))
        return played[recording.name]

    with pytest.MonkeyPatch.context() as monkeypatch:
        monkeypatch.setattr(known, "replay", once)
        monkeypatch.setattr(circulation, "replay", once)
        yield


def percents_in(lines):
    return [float(found) for found in re.findall(r"([\d.]+)% of", "\n".join(lines))]


def test_hands_and_machines_are_told_apart(data):
    hands, band, piston, *other_hands = percents_in(source.report(data))
    assert min(band, piston, *other_hands) > 90
    assert hands > 98


def test_only_the_beating_heart_gives_signs_of_a_pulse(data):
    lines = list(circulation._pulse(data))
    beating, *others = percents_in(lines)
    assert beating > 50
    assert others == [0, 0, 0, 0]
    assert int(re.search(r"(\d+) s at most", lines[-1])[1]) <= 20


def test_a_collapse_that_was_seen_is_timed_and_its_likelihood_is_steady(data):
    seconds = known.within(known.played(data, known.PIG), known.PIG_VF)
    timed = [each for each in seconds if each.collapse_min is not None]
    assert len(timed) > len(seconds) / 2
    assert all(abs(60 * each.collapse_min - (each.t_s - known.PIG_VF[0])) < 20 for each in timed)
    assert float(re.search(r"([\d.]+) points", outlook._steps("", seconds))[1]) <= 4


@pytest.mark.parametrize("topic", ["source", "circulation", "outlook"])
def test_a_topic_that_has_only_real_figures_asks_for_the_data(aed, topic):
    assert "need the data folder" in aed("measure", topic).stderr
