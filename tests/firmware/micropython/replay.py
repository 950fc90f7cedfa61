"""Runs under MicroPython: gives the device the inputs in `steps.jsonl`, and prints what it does."""

import json
import os
import sys

from aed.compat import np
from aed.device import Device
from aed.ports import Inputs
from aed.settings import Settings
from aed.signals import Block, Sensors
from aed.storage import Store


def observe(device, outputs):
    power, findings = outputs.power, device.findings
    return {
        "pins": [power.charge_relay, power.hold_charge, power.patient_relay, outputs.shock_led],
        "duty": power.charger_duty,
        "pulse": [list(part) for part in power.pulse or ()],
        "link_tx": bytes(outputs.link_tx).hex(),
        "track": outputs.track,
        "events": [[kind, data.get("id")] for kind, data in outputs.events],
        "findings": [findings.t_s, findings.advice, findings.decision, findings.compressions],
        "numbers": [findings.shock_index, findings.amsa, findings.depth_mm or 0],
    }


def main():
    with open("steps.jsonl") as lines:
        setup = json.loads(lines.readline())
        os.mkdir("flash")
        store = Store("flash")
        for name, document in setup["documents"].items():
            store.save(name, document)
        sensors = Sensors(references=tuple(setup["references"]))
        device = Device(Settings(setup["settings"]), sensors, store, random_bytes=bytes)
        inputs = Inputs()
        for line in lines:
            now_ms, readings, link_rx, block = json.loads(line)
            for name, value in readings.items():
                setattr(inputs, name, value)
            inputs.link_rx = bytes.fromhex(link_rx)
            inputs.block = block and Block(
                [np.array(block[0])], {name: np.array(each) for name, each in block[1].items()}
            )
            print(json.dumps(observe(device, device.step(now_ms, inputs))))
            while device.work():
                pass
        device.close()


if sys.implementation.name == "micropython":
    main()
