"""The published AMSA figures, through the whole analysis."""

import re

import pytest

from aed_host._research.figures import amsa


def percent_in(line):
    return float(re.search(r"([\d.]+)%", line)[1])


def test_tones_and_rotation_meet_their_limits_without_any_data():
    tones, rotation, _ = amsa.report(None)
    assert percent_in(tones) < 2
    assert percent_in(rotation) < 1


def test_real_fibrillation_meets_its_limits_alone_and_under_artifact(data, tmp_path):
    """Every tenth case of real VF, and all the mixtures at 0 dB."""
    for folder in ("cudb", "vfdb", "mitdb", "cpr"):
        (tmp_path / folder).symlink_to(data / folder)
    for name, word, step in (("segments.csv", "coarse_vf", 10), ("mixtures.csv", ",0\n", 1)):
        if not (data / name).exists():
            pytest.skip(f"needs {name}")
        header, *rows = (data / name).read_text().splitlines(keepends=True)
        (tmp_path / name).write_text("".join([header, *[r for r in rows if word in r][::step]]))
    assert percent_in(*amsa._real_vf(tmp_path)) < 10
    assert percent_in(*amsa._mixtures(tmp_path)) < 15
