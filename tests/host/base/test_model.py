"""Model files: what they keep, what is refused, and what the features' hash follows."""

import ast
import inspect
import json
import shutil
from math import log

import numpy as np
import pytest

import aed_host
from aed.rhythm import features as computed
from aed.rhythm import weights
from aed.rhythm.network import Network
from aed_host._base.errors import InputError
from aed_host._base.model import INSTALLED, features, file, in_force, install, using
from aed_host._base.parallel import in_parallel
from aed_host._cli.commands import train
from aed_host._twin.ecg import synthesise
from tests import models

VF_MV = synthesise("vf", 6, np.random.default_rng(0))


def advice(model=None):
    return aed_host.analyze(VF_MV, rate=250, model=model)[-1]["advice"]


def test_the_installed_model_is_a_sound_file_and_was_fitted_on_todays_features():
    """If this fails after a change to the analysis, the networks need `aed train`."""
    assert file.read(weights.__file__) == INSTALLED


@pytest.mark.parametrize("name", ["model.json", "weights.py", "no suffix"])
def test_a_model_comes_back_bit_for_bit_even_renamed_and_with_other_line_ends(tmp_path, name):
    file.write(INSTALLED, tmp_path / name)
    (tmp_path / "copy.txt").write_bytes((tmp_path / name).read_bytes().replace(b"\n", b"\r\n"))
    assert file.read(tmp_path / "copy.txt") == INSTALLED


def test_a_model_is_in_force_for_one_call_only(tmp_path):
    never = models.constant(tmp_path / "never.json", -9)
    assert [advice(never), advice()] == ["no_shock", "shock"]


def test_workers_have_the_model_that_is_in_force(tmp_path):
    never = file.read(models.constant(tmp_path / "never.json", -9))
    for model in (never, INSTALLED):
        with using(model):
            assert list(in_parallel("", in_force, [()] * 2)) == [model] * 2


def test_a_log_replayed_with_another_model_says_so(tmp_path):
    never, log = models.constant(tmp_path / "never.json", -9), tmp_path / "rescue.aedlog"
    aed_host.simulate({"duration_s": 7}, model=never, log=log)
    assert aed_host.analyze(log, model=never)[-1]["notes"] == []
    with pytest.warns(UserWarning, match=f"model {file.read(never).hash}.*model {INSTALLED.hash}"):
        aed_host.analyze(log)


@pytest.mark.parametrize(("probability", "index"), [(0.3, 0.1), (0.6, 0.9)])
def test_a_files_own_thresholds_fall_on_the_firmwares(tmp_path, probability, index):
    path = models.constant(tmp_path / "model.json", log(probability / (1 - probability)))
    edited = json.loads(path.read_text())
    edited["networks"]["hands_off"]["thresholds"] = {"no_shock": 0.3, "shock": 0.6}
    network = Network(file.read(models.saved(path, edited)).networks["hands_off"])
    assert network.log_odds(np.zeros(96))[0] == pytest.approx(log(index / (1 - index)), abs=1e-5)


def hash_with(monkeypatch, source):
    """Of the features, with this source in place of theirs."""
    module = {}
    exec(source, module)
    for name in ("hands_off", "during_cpr"):
        monkeypatch.setattr(computed, name, module[name])
    monkeypatch.setattr(features, "probed", features.probed.__wrapped__)
    return features.features_hash()


def test_the_features_hash_outlasts_new_comments_layout_and_names(monkeypatch):
    source = ast.unparse(ast.parse(inspect.getsource(computed))).replace("_TINY", "_SMALL")
    assert hash_with(monkeypatch, "# A comment.\n" + source) == INSTALLED.features


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("_FLOOR = 1e-3", "_FLOOR = 2e-3"),
        ("_TINY = 1e-6", "_TINY = 1e-4"),
        ("_RATIO_MAX = 30.0", "_RATIO_MAX = 20.0"),
        ("ranks, top_ranks, bands", "top_ranks, ranks, bands"),
        ("[1 / seconds]", "[0.25]"),
        ('findings.reference == "ecg"', "False"),
    ],
)
def test_the_features_hash_follows_a_change_in_what_is_computed(monkeypatch, old, new):
    source = inspect.getsource(computed)
    assert old in source
    assert hash_with(monkeypatch, source.replace(old, new)) != INSTALLED.features


def test_no_probed_feature_is_so_near_a_step_that_another_machine_could_round_it_otherwise():
    steps = np.concatenate([rows.ravel() for rows in features.probed().values()]) / features.STEP
    assert abs(steps % 1 - 0.5).min() * features.STEP > 1e-9


@pytest.mark.parametrize(
    ("place", "value", "cause"),
    [
        ("version", 2, "is of version 2, and this release reads version 1"),
        ("format", "settings", "it is not a rhythm model"),
        ("features", "0123456789ab", r"fitted on other features \(0123456789ab\)"),
        ("network", {}, "did you mean networks"),
        ("networks", {}, "'hands_off' is missing"),
        ("records", [], "damaged"),
        ("networks table layers", [], "damaged"),
        ("networks table centre", [0] * 95, "the layers of table do not lead"),
        ("networks table centre 0", 1e39, r"table has a number that is not under 1e\+06"),
        ("networks table centre 0", None, "table has a number"),
        ("networks table layers 0 weights 0 0", 0.5, "whole numbers from -128 to 127"),
        ("networks table thresholds shock", 0.05, "0 < no_shock < shock < 1"),
    ],
)
def test_a_bad_model_is_refused_by_name(tmp_path, place, value, cause):
    inner = edited = models.document(tmp_path)
    *outer, last = (int(key) if key.isdigit() else key for key in place.split())
    for key in outer:
        inner = inner[key]
    inner[last] = value
    with pytest.raises(InputError, match=rf"bad\.json: .*{cause}"):
        file.read(models.saved(tmp_path / "bad.json", edited))


def test_a_network_for_other_inputs_is_refused(tmp_path):
    edited = models.document(tmp_path)
    edited["networks"]["table"] = edited["networks"]["during_cpr"]
    with pytest.raises(InputError, match="table takes 110 features, and there are 96"):
        file.read(models.saved(tmp_path / "bad.json", edited))


@pytest.mark.parametrize("name", ["model.json", "weights.py"])
def test_damage_anywhere_is_refused_or_changes_no_number(tmp_path, name):
    path, rng = tmp_path / name, np.random.default_rng(0)
    file.write(INSTALLED, path)
    whole, refusals = path.read_bytes(), 0
    for at in (0, 1, *rng.integers(200, size=6), *rng.integers(len(whole) // 2, size=12)):
        for damaged in (whole[:at], whole[:at] + bytes([whole[at] ^ 1]) + whole[at + 1 :]):
            path.write_bytes(damaged)
            try:
                assert file.read(path).networks == INSTALLED.networks
            except InputError:
                refusals += 1
    assert refusals > 30


@pytest.mark.parametrize("code", ["open({!r}, 'w')", "EXTRA = open({!r}, 'w')"])
def test_code_in_a_model_is_refused_and_not_run(tmp_path, code):
    path, proof = tmp_path / "weights.py", tmp_path / "ran"
    file.write(INSTALLED, path)
    path.write_text(path.read_text() + code.format(str(proof)))
    with pytest.raises(InputError, match="constants and nothing else"):
        file.read(path)
    assert not proof.exists()


@pytest.fixture
def target(tmp_path, monkeypatch):
    """A copy of the firmware's weights, which an installation replaces."""
    monkeypatch.setenv("XDG_DATA_HOME", str(tmp_path / "data"))
    monkeypatch.setattr(install, "TARGET", shutil.copy(weights.__file__, tmp_path / "weights.py"))
    return install.TARGET


def test_a_fitted_model_that_fails_the_bench_test_is_kept_and_not_installed(
    target, tmp_path, monkeypatch, one_process
):
    never = file.read(models.constant(tmp_path / "never.json", -9))
    monkeypatch.setattr(train, "_fitted", lambda *_: never)
    with pytest.raises(InputError, match="not installed, because it fails aed verify") as raised:
        train.command(tmp_path)
    assert file.read(target) == INSTALLED
    assert file.read(str(raised.value).partition(": ")[0]) == never


def test_a_forced_model_is_installed_and_the_way_back_is_told(target, tmp_path, capsys):
    never = models.constant(tmp_path / "never.json", -9)
    train.command(install=never, force=True)
    assert file.read(target) == file.read(never)
    earlier = capsys.readouterr().out.strip().rpartition("aed train --install ")[2]
    assert file.read(earlier) == INSTALLED
