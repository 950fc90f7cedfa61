import pytest
from scipy.stats import binomtest

from aed_host._scoring.intervals import interval, lower_bound


@pytest.mark.parametrize(("count", "of"), [(0, 5), (1, 1), (37, 50), (180, 200), (100, 100)])
def test_the_lower_bound_is_the_exact_one_sided_one(count, of):
    exact = binomtest(count, of, alternative="greater").proportion_ci(0.9).low
    assert lower_bound(count, of) == pytest.approx(exact)


@pytest.mark.parametrize("patients", [1, 2, 3, 9, 10, 40])
@pytest.mark.parametrize("right_of_four", range(5))
def test_patients_who_all_score_alike_give_an_interval_with_width(patients, right_of_four):
    low, high = interval([(str(n), at < right_of_four) for n in range(patients) for at in range(4)])
    assert low <= right_of_four / 4 <= high
    assert high - low > 0.08


def test_many_cases_of_two_patients_are_worth_no_more_than_two_cases():
    cases = [("a", at < 49) for at in range(100)] + [("b", at < 51) for at in range(100)]
    assert interval(cases) == pytest.approx(tuple(binomtest(1, 2).proportion_ci()))
