"""`aed measure --plot`, and the pulse's table."""

import re

import numpy as np
import pytest

from aed_host._base.errors import InputError
from aed_host._cli.commands import measure
from aed_host._recordings.writers import Signal, write
from aed_host._research.figures import filters, pulse
from aed_host._twin.ecg import synthesise


def test_the_drawn_current_carries_the_energy_that_the_table_gives(tmp_path, capsys):
    measure.command("pulse", plot=tmp_path / "pulse.png")
    assert (tmp_path / "pulse.png").read_bytes().startswith(b"\x89PNG")
    row = re.search(r"150 J, \d+ V(.*)", capsys.readouterr().out)[1]
    into_50_ohm_j = float(re.findall(r"([\d.]+) J", row)[1])
    t_ms, amperes = pulse._current(50)
    assert np.trapezoid(50 * amperes**2, t_ms / 1000) == pytest.approx(into_50_ohm_j, rel=0.01)
    assert amperes.min() < 0 < amperes[1]


def test_draws_the_filters(data, tmp_path):
    filters.plot(data, tmp_path / "filters.png")
    assert (tmp_path / "filters.png").read_bytes().startswith(b"\x89PNG")


@pytest.mark.parametrize(
    ("topic", "cause"),
    [("coaching", "goes with the topics"), ("filters", "human_a"), ("amsa", "pig_piston")],
)
def test_a_plot_that_cannot_be_drawn_is_refused_before_any_work(tmp_path, topic, cause):
    with pytest.raises(InputError, match=cause):
        measure.command(topic, tmp_path, tmp_path / "plot.png")


def test_the_tones_figures_score_each_case_at_both_amplitudes(tmp_path, capsys):
    for name, rhythm in (("a", "vf"), ("b", "sinus")):
        ecg_mv = synthesise(rhythm, 8, np.random.default_rng(0))[:, None]
        write(tmp_path / name, [Signal("ECG", "mV")], [ecg_mv], 250)
    (tmp_path / "segments.csv").write_text(
        "record,start_s,end_s,class\na,0,8,ohca_vf\nb,0,8,sinus\n"
    )
    measure.command("tones", tmp_path)
    row = re.search("one of 16.7 to 60 Hz: (.*)", capsys.readouterr().out)[1]
    assert row.startswith("VF shock 100.0%, no_shock 0.0%, interference 0.0% of 2,")
    assert row.endswith("benign shocked 0.0% of 2")
