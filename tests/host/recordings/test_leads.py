import numpy as np
import pytest

from aed_host._recordings.leads import choose_leads

TWELVE = ["I", "II", "III", "aVR", "aVL", "aVF", "V1", "V2", "V3", "V4", "V5", "V6"]


@pytest.mark.parametrize(
    "names", [["aVR"], ["ECG", "ECG"], ["II", "V"], ["a", "b", "c", "d"], ["vx", "vy", "vz"]]
)
def test_lone_unknown_and_frank_leads_are_orthogonal_and_untouched(names):
    matrix, directions = choose_leads(names)
    count = min(len(names), 3)
    assert np.array_equal(matrix, np.eye(len(names))[:count])
    assert np.array_equal(directions, np.eye(3)[:count])


def test_a_chest_lead_is_preferred_to_a_third_limb_lead():
    matrix, directions = choose_leads(["ECG II", "Lead I", "III", "V"])
    assert matrix.argmax(axis=1).tolist() == [0, 1, 3]
    assert np.dot(directions[0], directions[1]) == pytest.approx(0.5)
    assert np.linalg.matrix_rank(directions) == 3


@pytest.mark.parametrize("names", [TWELVE, TWELVE[::-1], [*TWELVE, "vx", "vy", "vz"]])
def test_twelve_leads_keep_the_first_for_the_rhythm_and_out_of_amsa(names):
    matrix, directions = choose_leads(names)
    assert np.array_equal(matrix[0], np.eye(len(names))[0])
    assert np.array_equal(directions, [(0, 0, 0), *np.eye(3)])


def test_derived_frank_leads_follow_the_recorded_ones(data):
    import wfdb

    record = wfdb.rdrecord(str(data / "ptbdb" / "s0010_re"))
    changes = record.p_signal[20:] - record.p_signal[:-20]  # free of the electrodes' own drift
    derived = choose_leads(record.sig_name[:12])[0][1:] @ changes[:, :12].T
    for axis, recorded in zip(derived, changes[:, 12:].T, strict=True):
        assert np.corrcoef(axis, recorded)[0, 1] > 0.7
