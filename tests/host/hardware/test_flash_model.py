"""A user's model on a board."""

import numpy as np
import pytest

import aed_host
from aed_host._base.errors import InputError
from aed_host._base.model import INSTALLED, Model, file, using
from aed_host._cli.commands import flash
from aed_host._hardware.board import image
from aed_host._hardware.emulator.chip import Chip
from aed_host._hardware.emulator.port import serve
from aed_host._recordings.log import parse_log
from aed_host._twin.ecg import synthesise
from tests import models
from tests.boards.emulated import flashed


def test_a_users_model_changes_the_advice_until_a_plain_flash_takes_it_off(uf2, tmp_path, capsys):
    path = models.constant(tmp_path / "never.json", -9)
    never = file.read(path).hash
    ecg_mv = synthesise("vf", 20, np.random.default_rng(0))
    assert aed_host.analyze(ecg_mv, rate=250)[0]["advice"] == "shock"
    vf = {"uploaded.ecg": image.encode_ecg(ecg_mv), "settings.json": b'{"bench_ecg": "uploaded"}'}
    with Chip(uf2, {**flashed(uf2), **vf}, erase_ms=0) as chip:
        with using(None), serve(chip) as port:
            flash.command(port=port, model=path, force=True)
        assert f"runs your model, {never}" in capsys.readouterr().out
        chip.run(10_000)
        logs = {name: data for name, data in chip.files().items() if name.endswith(".aedlog")}
        log = parse_log(logs[max(logs)])
        assert {each.advice for each in log.findings} == {"inconclusive", "no_shock"}
        assert any(f"made with the model {never}" in note for note in log.warnings)

        with serve(chip) as port:
            flash.command(port=port)
        assert chip.files().items() >= flashed(uf2).items()
    said = capsys.readouterr().out
    assert f"ran the model {never}, and now runs the installed one, {INSTALLED.hash}" in said


def test_a_pico_2_holds_the_users_networks_in_its_module(tmp_path):
    model, module = file.read(models.constant(tmp_path / "never.json", -9)), {}
    exec(image.sources("pico2", model=model)["aed.rhythm.weights"], module)
    assert (module["HASH"], module["HANDS_OFF"]) == (model.hash, model.networks["hands_off"])


def test_a_model_that_fails_the_bench_test_is_refused_before_any_board_is_sought(
    tmp_path, one_process
):
    path = models.constant(tmp_path / "never.json", -9)
    with using(None), pytest.raises(InputError, match=r"not flashed.*fails aed verify.*--force"):
        flash.command(port=str(tmp_path / "no such port"), model=path)


def test_a_model_with_a_wider_layer_than_the_installed_one_is_too_large_for_a_board():
    wider = {"during_cpr": INSTALLED.networks["hands_off"]}
    with pytest.raises(InputError, match="during_cpr network has more or larger layers"):
        image.check_size(Model(INSTALLED.networks | wider, INSTALLED.features))
