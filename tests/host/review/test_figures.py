import numpy as np
import pytest

from tests.host.review.made import pauses, reviewed


@pytest.mark.parametrize("measured", [True, False])
def test_times_the_compressions_and_the_pauses_around_a_shock(measured):
    result = reviewed(100, [(10, 30), (35, 65)], shocks_s=[33], measured=measured)
    assert result["case"]["compression_fraction"] == pytest.approx(50 / 55, abs=0.001)
    assert result["case"]["compressions_per_min"] == pytest.approx(100 / 55 * 60, abs=0.1)
    assert pauses(result, "shocks", "advice_before") == [(30, 35, 1, "arm")]
    (shock,) = result["shocks"]
    assert [shock[f"{each}_shock_pause_s"] for each in ("pre", "post", "peri")] == [3, 2, 5]
    assert (shock["amsa"], shock["amsa_hands_off"], shock["advice"]) == (32, True, "shock")


def test_a_shock_under_compressions_has_no_pause():
    (shock,) = reviewed(60, [(0, 60)], shocks_s=[33])["shocks"]
    assert (shock["peri_shock_pause_s"], shock["amsa_hands_off"]) == (0, False)


def test_gives_medians_and_shares_of_compressions_with_hands_and_machine_apart():
    spells = [(0, 40, 90, 40.0, False), (70, 130, 120, 55.0, True)]
    case = reviewed(130, spells, by_machine=[(90, 130)])["case"]
    assert (case["rate_cpm"], case["depth_mm"], case["compressions"]) == (120, 55, 180)
    for share in ("rate_in_target", "depth_in_target", "full_release"):
        assert case[share] == pytest.approx(120 / 180, abs=0.01)
    assert (case["manual_rate_cpm"], case["manual_depth_mm"]) == (90, 40)
    assert (case["mechanical_rate_cpm"], case["mechanical_compressed_s"]) == (120, 60)
    assert case["manual_compression_fraction"] == pytest.approx(40 / 70, abs=0.005)
    assert case["mechanical_compression_fraction"] == 1


def test_minutes_count_from_the_start_of_the_episode_and_add_up_to_it():
    result = reviewed(200, [(20, 70), (85, 170)], shocks_s=[82])
    rows = [
        (m["start_s"], m["compressed_s"], m["compressions"], m["shocks"]) for m in result["minutes"]
    ]
    assert rows == [(20, 50, 100, 0), (80, 55, 110, 1), (140, 30, 60, 0)]
    assert [m["compressions_per_min"] for m in result["minutes"]] == [100, 110, 120]


def test_claims_nothing_that_was_not_measured():
    case = reviewed(60, [(0, 60)], measured=False)["case"]
    assert [case[key] for key in ("depth_mm", "depth_by", "full_release", "etco2_mmhg")] == [
        None
    ] * 4
    untreated = reviewed(60, lists_shocks=False)
    assert [
        untreated["case"][key] for key in ("compression_fraction", "long_pauses", "shocks")
    ] == [None] * 3
    assert untreated["pauses"] == untreated["minutes"] == []


@pytest.mark.parametrize("measured", [True, False])
@pytest.mark.parametrize("gap_s", [2, 5, 60, 200])
def test_missing_signal_is_neither_a_pause_nor_compressions(measured, gap_s):
    case = reviewed(300, [(0, 300)], lost=[(30, 30 + gap_s)], measured=measured)["case"]
    assert (case["compression_fraction"], case["longest_pause_s"]) == (1, None)
    assert case["episode_unknown_s"] == pytest.approx(gap_s, abs=0.1)
    assert case["arrest_s"] == pytest.approx(300 - gap_s, abs=0.1)


def test_a_pause_that_runs_into_missing_signal_has_no_known_length():
    result = reviewed(200, [(0, 50), (150, 200)], shocks_s=[145], lost=[(55, 140)])
    assert pauses(result, "whole_known") == [(50, 55, False), (140, 150, False)]
    (shock,) = result["shocks"]
    assert (shock["pre_shock_pause_s"], shock["post_shock_pause_s"]) == (None, 5)


def test_a_moment_of_lost_signal_does_not_break_a_pause():
    result = reviewed(100, [(0, 50), (65, 100)], shocks_s=[60], lost=[(60, 62)])
    assert pauses(result, "whole_known") == [(50, 65, True)]


def test_a_long_pause_in_an_organised_rhythm_is_no_part_of_the_arrest():
    spells = [(0, 50), (150, 200)]
    beating = reviewed(200, spells, [(0, "sinus")])["case"]
    assert (beating["compression_fraction"], beating["longest_pause_s"]) == (1, None)
    assert beating["circulation_s"] == 100
    flat = reviewed(200, spells, [(0, "asystole")])["case"]
    assert (flat["compression_fraction"], flat["longest_pause_s"]) == (0.5, 100)


@pytest.mark.parametrize("arrest", ["vf", "asystole"])
@pytest.mark.parametrize("untreated_s", [12, 300])
def test_an_arrest_after_hours_of_circulation_is_a_pause_of_its_own(arrest, untreated_s):
    resumed_s = 3000 + untreated_s
    result = reviewed(3400, [(0, 50), (resumed_s, 3400)], [(0, "sinus"), (3000, arrest)])
    assert pauses(result, "rhythm") == [(3000, resumed_s, arrest.replace("vf", "shockable"))]


def test_the_episode_starts_with_a_collapse_that_the_recording_shows():
    result = reviewed(400, [(340, 400)], [(0, "sinus"), (40, "vf")])
    assert (result["case"]["episode_start_s"], result["case"]["longest_pause_s"]) == (40, 300)
    assert reviewed(400, [(340, 400)])["case"]["episode_start_s"] == 340


def test_a_pause_is_split_where_the_rhythm_changes_but_counts_once():
    rhythms = [(0, "sinus"), (80, "vf"), (100, "asystole")]
    result = reviewed(200, [(0, 50), (130, 200)], rhythms, shocks_s=[100])
    assert pauses(result, "rhythm", "shocks", "whole_s") == [
        (50, 80, "organised", 0, 80), (80, 100, "shockable", 1, 80), (100, 130, "asystole", 0, 80),
    ]  # fmt: skip
    assert (result["case"]["long_pauses"], result["case"]["longest_pause_s"]) == (1, 80)


@pytest.mark.parametrize("after_s", [5, 15, 40, 400])
@pytest.mark.parametrize("seed", range(3))
def test_stray_motion_after_cpr_makes_no_pause(after_s, seed):
    bumps_s = 60 + after_s + np.cumsum(np.random.default_rng(seed).uniform(0.3, 1.4, 9))
    result = reviewed(500, [(0, 60)], [(0, "asystole")], stray=bumps_s)
    assert (result["pauses"], result["case"]["episode_end_s"]) == ([], 60)


def test_a_few_compressions_between_two_spells_are_cpr():
    assert pauses(reviewed(100, [(0, 30), (35, 38), (44, 100)])) == [(30, 35), (38, 44)]


@pytest.mark.parametrize(
    ("later", "succeeded"),
    [
        ([], True),
        ([(100, "doubt"), (109, "sinus")], True),
        (
            [
                (95, "vf"),
                (97, "sinus"),
                (105, "asystole"),
                (108, "sinus"),
                (112, "vf"),
                (114, "sinus"),
            ],
            True,
        ),
        ([(100, "vf")], False),
        ([(70, "asystole")], False),
        ([(70, "doubt")], None),
    ],
)
def test_only_a_rhythm_that_was_seen_to_fail_makes_a_shock_a_failure(later, succeeded):
    (shock,) = reviewed(130, [(0, 25)], [(0, "vf"), (30, "sinus"), *later], [30])["shocks"]
    assert (shock["rhythm_before"], shock["rhythm_after"]) == ("shockable", "organised")
    assert shock["succeeded"] is succeeded


def test_a_shock_that_another_follows_has_failed():
    first, last = reviewed(200, [], [(0, "vf"), (60, "sinus")], [30, 60])["shocks"]
    assert (first["succeeded"], last["succeeded"]) == (False, True)
