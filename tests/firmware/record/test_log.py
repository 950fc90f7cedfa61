from itertools import count

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from aed.record.log import Log
from aed.settings import Settings
from aed.signals import Block
from aed.storage import Store
from aed_host._base.errors import InputError
from aed_host._base.store import MemoryStore
from aed_host._recordings.log import parse_log, read_log
from tests.firmware.record.rescue import (
    EVERY_SENSOR,
    SENSORS,
    CutStore,
    PowerCut,
    block_at,
    findings_at,
    play,
    record,
)

HALF_STEPS = {
    "impedance_ohm": 0.004, "accel_g": 0.0005, "force_n": 0.05, "switch": 0, "coil": 0.00025,
}  # fmt: skip
SMALL_FLASH = 120_000


def fields(block):
    return {name: getattr(block, name) for name in dir(block) if name[0] != "_"}


def opened(store, file="00001.aedlog"):
    return parse_log(store.read(file))


def test_every_field_of_every_block_comes_back_from_a_real_folder(tmp_path):
    log = read_log(tmp_path / record(Store(str(tmp_path)), 12, EVERY_SENSOR))
    assert (log.duration_s, log.warnings, vars(log.sensors)) == (12, [], vars(EVERY_SENSOR))
    for number, block in enumerate(log.blocks()):
        fed, read = fields(block_at(number, EVERY_SENSOR)), fields(block)
        assert np.abs(np.subtract(read.pop("ecg_mv"), fed.pop("ecg_mv"))).max() < 0.000501
        for name, values in fed.pop("references").items():
            assert np.abs(block.references[name] - values).max() <= 1.001 * HALF_STEPS[name]
        del read["references"]
        assert read == pytest.approx(fed, abs=1e-5)


def test_a_logged_block_is_left_exactly_as_a_reader_gets_it():
    store, fed = MemoryStore(), block_at(13, EVERY_SENSOR)
    log = Log(store, Settings(), EVERY_SENSOR)
    log.block(fed)
    log.close()
    np.testing.assert_equal(fields(next(opened(store).blocks())), fields(fed))


@pytest.mark.parametrize("jump_mv", [0, 0.127, 0.128, -0.128, 32.767, 32.768, -900])
def test_a_jump_of_any_size_is_kept(jump_mv):
    store = MemoryStore()
    log = Log(store, Settings(), SENSORS)
    ecg_mv = np.repeat([300.0, 300 + jump_mv], 25)
    log.block(Block([ecg_mv.copy()], {}))
    log.close()
    (block,) = opened(store).blocks()
    assert block.ecg_mv[0] == pytest.approx(ecg_mv, abs=1e-9)
    assert block.references == {}


@settings(derandomize=True, deadline=None, database=None, max_examples=60)
@given(st.integers(0, 2**32), st.integers(0, 21), st.sampled_from([0, 0.02, 0.5]))
def test_samples_of_any_size_and_shape_come_back_exactly(seed, bits, share_of_spikes):
    rng, store = np.random.default_rng(seed), MemoryStore()
    log = Log(store, Settings(), SENSORS)
    steps = rng.integers(-(2**bits), 2**bits, (7, 100), endpoint=True)
    steps[rng.random(steps.shape) < share_of_spikes] = rng.choice([-1, 1]) * 2**21
    for number, row in enumerate(steps):
        references = {"impedance_ohm": row[50:75] / 125, "accel_g": row[75:] / 1000}
        if number == 3:
            del references["accel_g"]
        log.block(Block([row[:50] / 1000], references))
        log.work()
    log.close()
    for row, block in zip(steps, opened(store).blocks(), strict=True):
        assert block.ecg_mv[0].tolist() == (row[:50] / 1000).tolist()
        assert block.references["impedance_ohm"].tolist() == (row[50:75] / 125).tolist()


def test_findings_strokes_and_events_come_back():
    store = MemoryStore()
    log = opened(store, record(store, 12))
    assert [findings.t_s for findings in log.findings] == list(range(1, 13))
    for read in log.findings:
        fed = findings_at(read.t_s)
        assert list(map(vars, read.strokes)) == list(map(vars, fed.strokes))
        for name in set(log.fields) - {"strokes"}:
            assert getattr(read, name) == getattr(fed, name)
    assert log.events == [(t_ms, "prompt", {"id": "harder"}) for t_ms in (0, 5000, 10000)]


def test_the_header_holds_what_replay_needs_and_never_the_key():
    learnt = {"signatures": {"version": 1, "known": [1.5]}, "likelihood": {"version": 1}}
    store = MemoryStore(learnt | {"link": {"key": "5ec2e7"}})
    log = opened(store, record(store, 1, settings={"mains_hz": 60}))
    assert log.settings.mains_hz == 60
    assert {name: log.store().load(name) for name in learnt} == learnt
    assert b"5ec2e7" not in store.read("00001.aedlog")


@pytest.mark.parametrize("share", [0, 0.3, 0.99, 1])
def test_a_power_cut_at_any_write_costs_only_the_last_second(share):
    before = MemoryStore({"settings": {"volume": 3}}, capacity_bytes=24_000)
    record(before, 30)
    for cut_at in count():
        store = CutStore(before, cut_at, share)
        log, fed_s = Log(store, Settings(), SENSORS), 0
        try:
            for number in play(log, range(100)):
                fed_s = (number + 1) / 5
            break
        except PowerCut:
            pass
        try:
            read = opened(store, log.file)
            assert fed_s - read.duration_s <= 1
            assert len(read.packed_blocks) == round(5 * read.duration_s)
        except InputError:
            assert fed_s <= 1
        assert store.load("settings") == {"volume": 3}
        assert opened(store, record(store, 1)).duration_s == 1
    assert cut_at >= 7
    assert "00001.aedlog" not in store.files()


def test_a_full_flash_drops_signals_then_findings_and_keeps_room_for_settings():
    store = MemoryStore(capacity_bytes=SMALL_FLASH)
    log = opened(store, record(store, 400))
    assert 60 < log.duration_s < log.findings[-1].t_s - 20 < log.events[-1][0] / 1000 - 50
    assert log.warnings == [f"the flash was full: the signals stop at {log.duration_s:.0f} s"]
    assert store.save("settings", Settings().as_dict())


def test_the_oldest_logs_make_room_for_a_rescue():
    store = MemoryStore(capacity_bytes=SMALL_FLASH)
    for _ in range(5):
        record(store, 90)
    assert store.files() == ["00004.aedlog", "00005.aedlog"]
    assert [len(opened(store, file).packed_blocks) for file in store.files()] == [450, 450]


@pytest.mark.parametrize("options", [{"pads_on": False}, {"settings": {"bench_ecg": "built_in"}}])
def test_switching_on_with_no_patient_erases_no_log(options):
    store = MemoryStore(capacity_bytes=SMALL_FLASH)
    rescue = store.read(record(store, 200))
    record(store, 200, **options)
    assert store.read("00001.aedlog") == rescue


def test_a_long_time_with_the_pads_off_is_left_out_and_the_clock_is_kept():
    store = MemoryStore()
    log = Log(store, Settings(), SENSORS)
    list(play(log, range(500), pads_on=False))
    list(play(log, range(500, 510)))
    log.close()
    assert [block.pads_on for block in opened(store).blocks()] == [False] * 500 + [True] * 10
    assert len(opened(store).packed_blocks) == 160


def test_holding_for_a_shock_puts_off_erasing_but_not_writing():
    store, erased = MemoryStore(), []
    store.erase_ahead = lambda file, wanted_bytes: erased.append(wanted_bytes)
    log = Log(store, Settings(), SENSORS)
    list(play(log, range(100), hold=True))
    assert (len(opened(store).packed_blocks), erased) == (100, [])
    list(play(log, range(100, 101)))
    assert erased[0] > 15 * len(store.read(log.file)) / 20  # more than an offer's 15 s


def test_a_failing_flash_is_tried_again_and_events_outlast_signals():
    store = MemoryStore()
    log = Log(store, Settings(), SENSORS)
    list(play(log, range(15)))

    def fail_half_way(file, data, mode):
        MemoryStore.write(store, file, data[: len(data) // 2], mode)
        raise OSError

    store.write = fail_half_way
    list(play(log, range(15, 50)))
    log.event(10_000, "shock", {"number": 1})
    del store.write
    list(play(log, range(50, 100)))
    log.close()
    read = opened(store)
    assert [t_ms for t_ms, _, _ in read.events] == [0, 5000, 10_000, 10_000, 15_000]
    assert 60 < len(read.packed_blocks) < 100
    assert read.duration_s == 20


def test_a_fault_is_written_even_if_no_more_samples_come():
    store = MemoryStore()
    log = Log(store, Settings(), SENSORS)
    log.event(0, "fault", {"name": "stalled"})
    assert log.work()
    assert opened(store).events == [(0, "fault", {"name": "stalled"})]
