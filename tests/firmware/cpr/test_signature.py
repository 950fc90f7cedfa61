import numpy as np
import pytest

from aed.cpr.signature import Signatures
from aed_host._base.store import MemoryStore


def bout(signatures, rates_cpm, told=""):
    for rate_cpm in rates_cpm:
        signatures.observe(rate_cpm, 0.7, told)
    signatures.rest()
    return signatures.source


def test_a_machine_that_named_itself_is_known_again_without_the_link():
    store = MemoryStore()
    bout(Signatures(store), [104] * 30, "band")
    assert bout(Signatures(store), [104] * 12) == "band"
    assert bout(Signatures(None), [104] * 12) == "piston"


def test_no_stored_signature_makes_a_person_a_machine():
    store = MemoryStore()
    bout(Signatures(store), [104] * 30, "piston")
    assert bout(Signatures(store), [103, 102, 103, 105, 106, 105] * 3) == "manual"


def test_a_machine_stays_known_through_a_stop_and_a_rescuer_taking_over_is_noticed():
    signatures = Signatures(None)
    bout(signatures, [80] * 22 + [71])
    assert bout(signatures, [86, 80]) == "band"
    assert bout(signatures, [110] * 3) == "manual"


@pytest.mark.parametrize("rate_cpm", [80, 102])
def test_a_machine_that_works_30_to_2_is_known_nine_tenths_of_the_time(rate_cpm):
    signatures, rng = Signatures(None), np.random.default_rng(rate_cpm)
    sources = []
    for _ in range(25):
        measured = rate_cpm + 60 * np.diff(rng.normal(0, 0.008, 1800 // rate_cpm + 1))
        for each in measured:
            signatures.observe(each, 0.7, "")
            sources.append(signatures.source)
        signatures.rest()
    assert sources.count("manual") < 0.1 * len(sources)


def test_a_match_is_merged_and_not_added():
    store = MemoryStore()
    bout(Signatures(store), [100] * 20)
    bout(Signatures(store), [102] * 20)
    (known,) = store.load("signatures")["known"]
    assert 100 < known[1] < 102


def test_the_store_keeps_the_newest_eight():
    store = MemoryStore()
    for rate_cpm in range(70, 130, 5):
        bout(Signatures(store), [rate_cpm] * 20)
    rates_cpm = [known[1] for known in store.load("signatures")["known"]]
    assert rates_cpm == pytest.approx([*range(125, 85, -5)])


def test_a_rescue_by_one_source_writes_the_flash_once():
    store, saves = MemoryStore(), []
    store.save = lambda *arguments: saves.append(arguments)
    signatures = Signatures(store)
    for _ in range(10):
        bout(signatures, [108, 110, 113, 112, 109, 107] * 3)
    assert len(saves) == 1


@pytest.mark.parametrize(
    "stored",
    [
        {"version": 2, "known": [["band", 104, 0, 0, 0.7]]},
        {"version": 1, "known": [["band", "fast", 0, 0, 0.7]]},
        {"version": 1, "known": [["band", 104]]},
        {"version": 1, "known": 7},
        {"known": []},
    ],
)
def test_an_unusable_store_is_ignored(stored):
    assert bout(Signatures(MemoryStore({"signatures": stored})), [104] * 20) == "piston"
