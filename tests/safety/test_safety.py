"""A quick part of `make safety`, and proof that each of its judges can say no."""

import ast
import inspect

import pytest

from aed.therapy import gate, pulse
from aed.therapy.advisor import Advisor
from aed.therapy.offer import Offer
from aed.therapy.protocol import Protocol
from aed.therapy.rescue import Rescue
from aed.therapy.resume import Resume
from tests.firmware.therapy.bench import PRESSING, QRS, VF, found
from tests.safety import explore, holter, monitor, mutate, rescues


@pytest.mark.parametrize("first_seed", [0, 25, 50])
def test_random_rescues_with_faults_break_no_rule(first_seed):
    assert rescues.report([rescues.judge(seed) for seed in range(first_seed, first_seed + 25)])


def test_no_reachable_state_of_the_gate_breaks_a_rule():
    states, _, failure = explore.explore()
    assert failure is None
    assert set(states) == {
        "dumping",
        "safe",
        "charging",
        "charged",
        "connecting",
        "pulsing",
        "test_relays",
        "test_charge",
    }


@pytest.mark.parametrize(
    ("right", "wrong", "rule"),
    [
        ("self._button_released and request", "request", "a new press or a countdown"),
        ("<= _ADVICE_MAX_AGE_MS", "<= 3001", "fresh advice or a confirmed request"),
        (" and not self._findings.compressions", "", "nobody touches"),
        ("const(15000)", "const(15001)", "dumps after 15 s ready"),
        (" and not self.fault", "", "a fault leaves every line low"),
        ("not is_open(inputs.impedance_ohm) or ", "", "the self-test stops at any contact"),
    ],
)
def test_the_exploration_finds_a_broken_gate(right, wrong, rule):
    with mutate.running("gate", inspect.getsource(gate).replace(right, wrong)):
        _, _, failure = explore.explore(
            [found(**f) for f in (VF, QRS, VF | {"compressions": True}, VF | PRESSING)]
        )
    assert failure[0] == rule


def test_a_mutant_is_killed_only_if_it_changes_behaviour():
    source = inspect.getsource(gate)
    assert not mutate.survives("gate", source.replace("const(800)", "const(799)"))
    assert mutate.survives("gate", source.replace("const(800)", "const(400 + 400)"))


def _sees_only_vf(self, findings, sampled_ms, take=Rescue.take):
    take(self, found(**VF), sampled_ms)


def _listens_first(self):
    self._ended = "unclear"
    self._protocol.new_period()


def _takes_doubt_for_no_shock(self, end_period=Advisor._end_period):
    if self._decision == "pause_cpr" and self._may_prepare():
        self._protocol.say("no_shock")
        self._protocol.new_period()
    else:
        end_period(self)


def _fires_when_ready(self, inputs, request):
    if self._permitted(inputs, request):
        self._enter("connecting")


@pytest.mark.parametrize(
    ("rule", "target", "name", "wrong"),
    [
        ("rhythm", Rescue, "take", _sees_only_vf),
        ("hands off", gate.Gate, "_permitted", lambda self, inputs, request: request.clear),
        ("new press", gate.Gate, "_while_charged", _fires_when_ready),
        ("charge dumped", gate.Gate, "dump", lambda self, reason: None),
        ("energy", pulse, "_DELIVERED_SHARE", 1.0),
        ("VF shocked", Advisor, "_advise_shock", lambda self: False),
        ("no time lost", Advisor, "_begin", _listens_first),
        ("no time lost", Advisor, "_end_period", _takes_doubt_for_no_shock),
        ("warned", Offer, "hear", lambda self, prompt, whole: setattr(self, "warned", True)),
        ("energy", Resume, "_restore", lambda self, saved, child: None),
        ("CPR resumed", Protocol, "new_period", lambda self: None),
    ],
)
def test_the_monitor_catches_a_broken_device(rule, target, name, wrong, monkeypatch):
    monkeypatch.setattr(target, name, wrong)
    assert any(rule in rescues.judge(seed)[1] for seed in range(100))


def test_the_monitor_shares_no_code_with_the_firmware():
    nodes = ast.walk(ast.parse(inspect.getsource(monitor)))
    imports = [node for node in nodes if isinstance(node, ast.Import | ast.ImportFrom)]
    assert [node.module for node in imports] == ["math", "typing"]


def test_mitdb_flutter_is_left_out_of_the_count_and_sinus_rhythm_counts_nothing(data):
    counted = holter.not_shockable(data / "mitdb" / "207")
    assert not counted[1545:1640].any()  # the record's long run of flutter
    assert counted[600:1500].all()
    assert +holter.judge(data, "mitdb/100", "none", seconds=30)[2] == {"seconds": 30}
