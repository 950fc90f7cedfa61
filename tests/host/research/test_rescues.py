"""`aed evaluate --rescues`."""

import json

import numpy as np
import pytest

from aed.rhythm.reader import RhythmReader
from aed_host._base.errors import InputError
from aed_host._cli.commands import evaluate
from aed_host._recordings.library import Library, Segment
from aed_host._research.rescues import plan, play, report
from aed_host._research.training import folds
from aed_host._research.training.augment import amplitude_mv
from aed_host._twin.scenario import Scenario
from aed_host._twin.tally import Shock


def test_plays_both_modes_under_every_condition_and_draws_the_plot(
    folder, kept, tmp_path, monkeypatch, capsys
):
    def plans(*arguments, every=plan.plans):
        """Of the three rescues of ten minutes, one is played out."""
        found = every(*arguments)
        for each in found:
            if each.condition in (plan.ORGANISED, plan.ASYSTOLE):
                each.scenario.duration_s = 20
        return found

    monkeypatch.setattr(plan, "plans", plans)
    plot = tmp_path / "plot.png"
    options = {"folds": 2, "clips": 30, "keep": kept, "patients": 1, "plot": plot}
    evaluate.command(folder, as_json=True, rescues=True, **options)
    found = json.loads(capsys.readouterr().out)["rescues"]
    assert len(found["time_to_shock"]) == 6
    during = found["time_to_shock"]["pads on during CPR, own size"]
    assert during["default"]["median_s"] < during["conventional"]["median_s"] < 20
    assert found["ten_minutes"]["VF persists"]["default"]["shocks"] == 5
    assert "pads on before CPR, 0.25 mV" in "\n".join(report.lines(found))
    assert plot.read_bytes().startswith(b"\x89PNG")


def test_another_algorithm_is_scored_as_it_stands(folder, few_synthetic_cases, monkeypatch, capsys):
    def never_shockable(reader, findings, clean_s):
        yield
        return [-9.0, 9.0]

    def right():
        evaluate.command(folder, as_json=True, as_is=True)
        result = json.loads(capsys.readouterr().out)
        assert not result["cross_validated"]
        return result["hands_off"]["classes"]["coarse_vf"]["right"]["count"]

    assert right() == 12
    monkeypatch.setattr(RhythmReader, "_score", never_shockable)
    assert right() == 0


def test_every_patient_is_planned_and_meets_only_the_rhythms_of_their_own_fold(folder):
    library = Library(folder)
    fold_of = folds.deal(library, 3)
    plans = plan.plans(library, fold_of)
    for condition in (plan.DURING, plan.BEFORE, plan.LATER, plan.FIRST_MINUTE):
        assert {x.patient.segment.patient for x in plans if x.condition == condition} == {*"abcdef"}
    small = next(each for each in plans if each.size == plan.SMALL)
    assert amplitude_mv(small.patient.ecg_mv[:3750]) == pytest.approx(0.25)
    beating = [each.patient for each in plans if each.condition == plan.FIRST_MINUTE]
    pairs = [
        (each.patient.segment.patient, other.segment.patient)
        for each in plans
        for other in beating
        if each.condition == plan.LATER and np.array_equal(each.earlier_mv, other.ecg_mv)
    ]
    assert pairs
    assert all(fold_of[first] == fold_of[second] for first, second in pairs)


def test_a_patient_who_is_never_shocked_counts_as_late():
    def played(name, *times_s):
        patient = plan.Patient(Segment(name, 0, 8, "coarse_vf"), np.zeros(0))
        shocks = [[Shock(t_s, 120, 3, 1)] if t_s else [] for t_s in times_s]
        runs = [play.Run(each, [False] * len(each), 0.9, 0, 0) for each in shocks]
        planned = plan.Plan(plan.DURING, plan.OWN, "manual", patient, Scenario())
        return play.Played(planned, dict(zip(play.MODES, runs, strict=True)))

    rescues = [played("a", 7, 11), played("b", 9, 12), played("c", 18, 12), played("d", None, 12)]
    row = report.figures(rescues)["time_to_shock"]["pads on during CPR, own size"]["default"]
    assert (row["within_limit"]["count"], row["later_than_other_mode"]["count"]) == (3, 2)
    assert (row["median_s"], row["percentile_95_s"]) == (9, None)


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"rescues": True, "seeds": 2}, "one --seed"),
        ({"as_is": True, "seeds": 2}, "fits nothing"),
        ({"patients": 3}, "go with --rescues"),
        ({"rescues": True, "plot": "plot.txt"}, "must be a .png"),
        ({"rescues": True, "plot": "gone/plot.png"}, "no folder"),
    ],
)
def test_options_that_cannot_work_are_refused_before_the_long_work(folder, options, cause):
    if "plot" in options:
        options = options | {"plot": folder / options["plot"]}
    with pytest.raises(InputError, match=cause):
        evaluate.command(folder, **options)
