"""A made-up rescue that uses every field, and a flash that can lose its power."""

import numpy as np

from aed.findings import Findings, Stroke
from aed.record.log import Log
from aed.settings import Settings
from aed.signals import REFERENCES, Block, Sensors
from aed_host._base.store import MemoryStore

SENSORS = Sensors(references=("impedance_ohm", "accel_g"))
EVERY_SENSOR = Sensors(((1.0, 0.0, 0.0), (0.5, 0.5, 0.0), (0.0, 0.0, 1.0)), REFERENCES)


class PowerCut(BaseException):
    pass


class CutStore(MemoryStore):
    """Loses power in its nth change, having written that share of the data. Renames as FAT does."""

    def __init__(self, store, cut_at, share):
        self.contents = {name: bytearray(data) for name, data in store.contents.items()}
        self.capacity_bytes = store.capacity_bytes
        self.changes_left, self.share = cut_at, share

    def _cut(self):
        self.changes_left -= 1
        return self.changes_left == -1

    def write(self, file, data, mode):
        if self._cut():
            super().write(file, data[: int(len(data) * self.share)], mode)
            raise PowerCut
        super().write(file, data, mode)

    def remove(self, file):
        if self._cut():
            raise PowerCut
        super().remove(file)

    def rename(self, old, new):
        if new in self.contents:
            self.remove(new)
        if self._cut():
            raise PowerCut
        super().rename(old, new)


def block_at(number, sensors=SENSORS):
    t_s = (50 * number + np.arange(50)) / 250
    stroke = np.sin(2 * np.pi * 1.8 * t_s[::2])
    references = {
        "impedance_ohm": 80 + stroke, "accel_g": 0.6 * stroke - 1, "force_n": 200 + 200 * stroke,
        "switch": (stroke > 0) * 1.0, "coil": 1.5 + 0.4 * stroke,
    }  # fmt: skip
    block = Block(
        [(1 + lead) * 0.7 * np.sin(2 * np.pi * 5.3 * t_s) for lead in range(len(sensors.leads))],
        {name: references[name] for name in sensors.references},
    )
    block.lost, block.clipped = number % 3, number % 51
    block.child, block.shocked = number % 2 == 1, number % 7 == 6
    block.pause_requested = number % 5 == 2
    block.drug = ("", "adrenaline", "amiodarone")[number % 3]
    if number % 4:
        block.device_kind = ("piston", "band")[number % 2]
        block.device_rate_cpm, block.device_phase = 101.25, number % 8 / 8
    return block


def findings_at(t_s):
    findings = Findings(t_s)
    findings.quality, findings.shock_index = "good", t_s % 8 / 8
    findings.advice = ("shock", "no_shock")[t_s // 4 % 2]
    findings.reasons = ("recent coarse VF",) * (t_s // 3 % 2)
    if t_s % 3 == 0:
        stroke = Stroke(t_s - 0.25)
        stroke.rate_cpm, stroke.depth_mm, stroke.released = 110.5, 52.25, True
        findings.strokes, findings.shock_outcome = (stroke,), (1, True, 0.5)
    return findings


def play(log, numbers, sensors=SENSORS, pads_on=True, hold=False):
    """Feed the log as the device does. Yields each block's number before the flash is touched."""
    for number in numbers:
        block = block_at(number, sensors)
        block.pads_on = pads_on
        log.block(block)
        if number % 5 == 4:
            log.findings(findings_at(number // 5 + 1))
        if number % 25 == 0:
            log.event(200 * number, "prompt", {"id": "harder"})
        yield number
        while log.work(hold):
            pass


def record(store, seconds, sensors=SENSORS, settings=None, **options):
    log = Log(store, Settings(settings), sensors)
    list(play(log, range(5 * seconds), sensors, **options))
    log.close()
    return log.file
