"""The unchanged firmware under MicroPython with ulab, against the twin."""

import json
import subprocess
from dataclasses import replace
from pathlib import Path

import mpy_cross
import pytest

from aed.device import Device
from aed.signals import REFERENCES
from aed_host._hardware import node
from aed_host._twin import scenario as scenarios
from aed_host._twin.twin import Twin
from tests.firmware.micropython.replay import observe

HERE = Path(__file__).parent
ROOT = HERE.parents[2]
INTERPRETER = "@micropython/micropython-webassembly-pyscript@1.29.0-6"


class RecordingTwin(Twin):
    def power_on(self):
        settings = self.scene.scenario.settings
        names = [file.removesuffix(".json") for file in self.store.files()]
        documents = {name: self.store.load(name) for name in names}
        setup = {"settings": settings.as_dict(), "references": self.sensors.references}
        self.lines = [setup | {"documents": documents}]
        self.observed = []
        self.device = Device(settings, self.sensors, self.store, random_bytes=bytes)

    def read(self):
        inputs = super().read()
        readings = dict(vars(inputs))
        block, link_rx = readings.pop("block"), readings.pop("link_rx")
        samples = block and [
            block.ecg_mv[0].tolist(),
            {name: each.tolist() for name, each in block.references.items()},
        ]
        self.lines.append([self.scene.now_ms, readings, bytes(link_rx).hex(), samples])
        return inputs

    def apply(self, outputs):
        self.observed.append(observe(self.device, outputs))
        return super().apply(outputs)


@pytest.mark.parametrize(
    ("name", "sensors"),
    [
        ("vf_under_cpr", REFERENCES),
        ("inconclusive", ("impedance_ohm",)),
        ("piston", ("impedance_ohm", "accel_g")),
        ("manual_against_advice", ("impedance_ohm",)),
    ],
)
def test_micropython_and_the_twin_agree_at_every_step_to_a_shock(name, sensors, tmp_path):
    twin = RecordingTwin(replace(scenarios.load(name), sensors=list(sensors), duration_s=45))
    kinds = [kind for _, kind, _ in twin.run()]
    assert "delivered" in kinds
    assert "part_failed" not in kinds
    steps = tmp_path / "steps.jsonl"
    steps.write_text("".join(json.dumps(line) + "\n" for line in twin.lines))

    runner = [HERE / "run.mjs", node.install(INTERPRETER), ROOT / "firmware", HERE / "replay.py"]
    done = subprocess.run([*node.node_command(), *runner, steps], capture_output=True, text=True)

    assert done.returncode == 0, done.stderr
    for line, expected in zip(done.stdout.splitlines(), twin.observed, strict=True):
        inexact = {key: pytest.approx(expected[key], abs=1e-4) for key in ("numbers", "duty")}
        assert json.loads(line) == expected | inexact


def test_every_firmware_file_compiles_for_a_board(tmp_path):
    sources = [*ROOT.glob("firmware/**/*.py"), *ROOT.glob("boards/**/*.py")]
    assert len(sources) > 40
    for source in sources:
        arguments = ["-march=armv6m", "-o", str(tmp_path / "out.mpy"), str(source)]
        assert mpy_cross.run(*arguments).wait() == 0, source
