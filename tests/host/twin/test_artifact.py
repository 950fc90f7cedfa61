import numpy as np
import pytest

from aed_host._twin.artifact import Artifact
from aed_host._twin.chest import Chest, Motion
from aed_host._twin.hands import machine_stroke

CYCLES = np.arange(2000) / 150


def motion(depth_mm=50):
    return Chest(np.random.default_rng(0)).move(machine_stroke("piston", CYCLES, depth_mm), CYCLES)


def artifact(seed=1, kind="piston"):
    return Artifact(np.random.default_rng(seed), kind, size_mv=2)


def test_block_by_block_it_is_the_same_as_at_once():
    whole, source = motion(), artifact()
    blocks = [
        source.render(Motion(**{name: row[at : at + 50] for name, row in vars(whole).items()}))
        for at in range(0, 2000, 50)
    ]
    assert np.hstack(blocks) == pytest.approx(np.array(artifact().render(whole)))


@pytest.mark.parametrize("kind", ["manual", "piston", "band"])
def test_a_chest_at_rest_makes_none(kind):
    assert not np.any(artifact(kind=kind).render(motion(0)))


def test_it_has_about_the_size_asked_for():
    sizes = [np.ptp(artifact(seed).render(motion())[0][-150:]) for seed in range(15)]
    assert np.median(sizes) == pytest.approx(2, rel=0.15)


def test_another_rescuer_has_another_shape():
    source = artifact(kind="manual")
    first = source.render(motion())[0]
    source.change_rescuer()
    assert abs(np.corrcoef(first, source.render(motion())[0])[0, 1]) < 0.9
