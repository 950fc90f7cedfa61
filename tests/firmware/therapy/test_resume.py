"""What is written of a rescue, when, and what a reset makes of it."""

from aed.therapy.resume import Resume
from aed_host._base.store import MemoryStore
from tests.firmware.therapy.harness import QRS, RescueHarness


class Kept(RescueHarness):
    def __init__(self, store=None, **options):
        super().__init__(**options)
        self.store = store or MemoryStore()
        self.resume = Resume(self.store, self.protocol)
        self.writes = []  # whether the gate was busy at each

    def drive(self):
        super().drive()
        self.resume.step(changed=True)
        self.writes += [self.gate.is_busy()] * self.resume.work()


def test_a_pulse_is_on_the_flash_in_its_own_step_and_nothing_is_written_while_the_gate_is_busy():
    harness = Kept()
    harness.until(lambda: harness.pulses, step_ms=50)
    assert harness.store.load("rescue").items() >= {"shocks": 1, "step": 1, "cpr_s": 120}.items()
    harness.await_shock(130_000)
    assert not any(harness.writes)
    assert len(harness.writes) < 20


def test_a_reset_restores_the_period_to_five_seconds():
    harness = Kept()
    harness.await_shock()
    for _ in range(12):
        harness.run(8300)
        restored = Kept(MemoryStore({"rescue": harness.store.load("rescue")}))
        restored.step()
        left_ms = [each.protocol.progress.period.left_ms() for each in (harness, restored)]
        assert abs(left_ms[0] - left_ms[1]) <= 5000
        assert restored.told("resumed") == [{"shocks": 1}]


def test_a_pulse_keeps_the_call_conditional_after_a_reset():
    harness = Kept(clean=QRS | {"pulse_signs": True}, pressing=False)
    harness.obeys = False
    harness.run(30_000)
    restored = Kept(harness.store, pressing=False)
    restored.run(2000)
    assert restored.prompts() == ["call_for_help", "cpr_if_needed"]


def test_pads_that_come_late_begin_a_new_rescue_and_a_minute_without_them_ends_it():
    harness = Kept()
    harness.await_shock()
    later = Kept(harness.store)
    for ohms, seconds, shocks in ((300, 3, None), (80, 1, 0), (300, 59, 0), (300, 2, None)):
        later.forced["impedance_ohm"] = ohms
        later.run(1000 * seconds)
        assert (later.store.load("rescue") or {}).get("shocks") == shocks
