import pytest

from aed_host._recordings.log import parse_log
from aed_host._recordings.replay import replay_log
from aed_host._twin.scenario import from_dict
from aed_host._twin.twin import Twin


@pytest.mark.parametrize("cpr", ["manual", "piston"])
def test_a_rescue_s_log_replays_to_the_advice_that_the_device_gave(cpr):
    rescue = {"duration_s": 50, "cpr": cpr, "after_shocks": ["vf"], "pads_at_s": 2}
    twin = Twin(from_dict(rescue | {"settings": {"cpr_period_s": 20}}))
    events = [(round(1000 * t_s), kind) for t_s, kind, _ in twin.run() if kind != "delivered"]
    log = parse_log(twin.store.read("00001.aedlog"))
    assert log.warnings == []
    assert [(t_ms, kind) for t_ms, kind, _ in log.events] == events

    replayed = replay_log(log)
    assert len(log.findings) >= 49
    assert any(given.strokes for given in log.findings)
    assert any(given.advice == "shock" for given in log.findings)
    for given in log.findings:
        again = replayed[given.t_s]
        for name in ("advice", "decision", "quality", "compressions"):
            assert getattr(again, name) == getattr(given, name), (given.t_s, name)
        assert again.shock_index == pytest.approx(given.shock_index, abs=0.02)
