"""The Pico's linked source, run by CPython beside the source as it is written."""

import ast
import sys
from contextlib import contextmanager
from copy import deepcopy
from types import ModuleType, SimpleNamespace

from aed.device import Device
from aed_host._hardware.board import constructors, image
from tests.boards.emulated import pico_sources

# It is linked and renamed with the firmware. A string here would keep a name from being shortened.
_ADAPTER = """
from aed.device import Device
from aed.ports import Inputs
from aed.settings import Settings
from aed.signals import Block, Sensors
from aed.storage import Store

class Flash(Store):
    def __init__(self, calls):
        self.files, self.read, self.write, self.rename, self.remove, self.space = calls

def make(values, leads, references, calls, random_bytes, board):
    sensors = Sensors(leads, references)
    return Device(Settings(values), sensors, Flash(calls), random_bytes=random_bytes, board=board)

inputs = Inputs()

def step(device, ticks, samples, readings):
    inputs.block = None
    if samples:
        inputs.block = Block(*samples[:2])
        inputs.block.lost, inputs.block.clipped = samples[2:]
    (inputs.impedance_ohm, inputs.front_end_fault, inputs.capacitor_v, inputs.battery,
     inputs.patient_relay_closed, inputs.over_voltage, inputs.shock_button, inputs.select_button,
     inputs.next_button, inputs.child_key, inputs.link_rx) = readings
    return plain(device.step(ticks, inputs))

def plain(outputs):
    power = outputs.power
    return (
        power.charger_duty, power.charge_relay, power.hold_charge, power.patient_relay, power.pulse,
        outputs.coil_carrier, outputs.link_tx, outputs.status_led, outputs.charge_led,
        outputs.shock_led, outputs.tone_hz, outputs.track, outputs.frame, outputs.events,
        outputs.wait_ms, outputs.ready, outputs.urgent, outputs.advancing,
    )

def work(device):
    return device.work()
"""
_PACKAGE = "linked_aed"


def linked_sources():
    return pico_sources(_ADAPTER)


def load(sources, folder, monkeypatch):
    """The adapter's module, with the linked firmware behind it. Its data files go in the folder."""
    for name, content in image.linked_data().items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_bytes(content)
    monkeypatch.chdir(folder)
    late = ("aed.limits", "aed.dummy", "aed.table", "aed.velocity", "aed.cipher")
    moved = {"aed", *sources} - {"aed.compat"}
    monkeypatch.setitem(sys.modules, _PACKAGE, ModuleType(_PACKAGE))
    for name in ("aed.analysis", "aed.device", *late, "boards.script"):
        tree = ast.parse(sources[name])
        for node in ast.walk(tree):
            if isinstance(node, ast.ImportFrom) and node.module in moved:
                node.module = node.module.replace("aed", _PACKAGE, 1)
        module = ModuleType(name.replace("aed", _PACKAGE, 1))
        vars(module).update(dict.fromkeys(("ptr8", "ptr16", "ptr32"), _same))
        module.micropython = SimpleNamespace(viper=_same)
        monkeypatch.setitem(sys.modules, module.__name__, module)
        exec(compile(tree, name, "exec"), vars(module))
    module.constructors = _constructors(sources[constructors.MODULE])
    return module


class _Absent:
    """Stands in for a part that needs a board, and for every name in it."""

    def __getattr__(self, name):
        return self


def _constructors(source):
    """Lends the parts the code of the start, and takes it back as a board does."""
    tree, parts = ast.parse(source), {}
    for node in [node for node in tree.body if isinstance(node, ast.Import)]:
        (alias,) = node.names
        loaded = alias.name.replace("aed", _PACKAGE, 1)
        parts[alias.asname] = sys.modules[loaded] if loaded != alias.name else _Absent()
        tree.body.remove(node)
    for node in ast.walk(tree):
        if isinstance(node, ast.ImportFrom) and node.module.startswith("aed"):
            node.module = node.module.replace("aed", _PACKAGE, 1)
    code = compile(tree, constructors.MODULE, "exec")

    @contextmanager
    def lent():
        exec(code, parts)
        yield
        parts["release"]()

    return lent


def _same(thing):
    return thing


class Pair:
    """Stands in for the twin's device, and asserts at each step that the linked one agrees."""

    def __init__(self, adapter, settings, sensors, store, screen, random_bytes, board):
        if not hasattr(store, "copy"):
            store.copy = deepcopy(store)  # the linked device's own flash
        copy, drawn = store.copy, []

        def draw(count):
            drawn.append(random_bytes(count))
            return drawn[-1]

        self._adapter, self._plain = adapter, {}
        exec(_ADAPTER, self._plain)
        self._written = Device(settings, sensors, store, random_bytes=draw, board=board)
        with adapter.constructors():
            self._linked = adapter.make(
                settings.as_dict(), sensors.leads, sensors.references,
                (copy.files, copy.read, copy.write, copy.rename, copy.remove, copy.space),
                lambda count: drawn.pop(0), board,
            )  # fmt: skip

    def __getattr__(self, name):
        return getattr(self._written, name)

    def step(self, ticks, inputs):
        block, *readings = vars(inputs).values()
        samples = block and deepcopy((block.ecg_mv, block.references, block.lost, block.clipped))
        outputs = self._written.step(ticks, inputs)
        linked = self._adapter.step(self._linked, ticks, samples, readings)
        assert linked == self._plain["plain"](outputs), f"at {ticks} ms"
        return outputs

    def work(self):
        worked = self._written.work()
        assert self._adapter.work(self._linked) == worked
        return worked
