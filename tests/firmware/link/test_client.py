import hmac
import random

import pytest
from cryptography.hazmat.primitives.ciphers import Cipher, algorithms, modes

from aed.link import messages
from aed.link.cipher import Sealed
from aed.link.frames import Parser, encode
from aed.link.keys import Key, load_key
from tests.firmware.link.bench import Bench, in_control


def pair(bench):
    bench.link.pair(bench.aed_ms)
    bench.device.press_pair()
    return bench.run(1000)


def test_an_unpaired_aed_sends_nothing():
    bench = Bench(paired=False)
    bench.device.press_pair()
    bench.run(5000)
    assert bench.to_device.sent == bench.to_aed.sent == bench.events == []


def test_one_button_does_not_pair():
    bench = Bench(paired=False)
    bench.device.press_pair()
    bench.run(30_100).link.pair(bench.aed_ms)
    bench.run(31_000)
    assert bench.told == ["pairing", "pairing_failed"]
    assert bench.to_aed.sent == bench.aed_store.files() == bench.device_store.files() == []


def test_two_buttons_pair_and_the_key_outlives_a_restart():
    bench = pair(Bench(paired=False))
    assert bench.told == ["pairing", "paired", "connected", "running"]
    bench.restart_aed()
    bench.restart_device()
    assert bench.run(500).link.connected


def test_a_failed_pairing_keeps_the_link_there_was():
    bench = in_control()
    bench.link.pair(bench.aed_ms)
    bench.run(31_000)
    assert bench.told[-3:] == ["verified", "pairing", "pairing_failed"]
    assert bench.link.controls


def test_pairing_again_retires_the_old_key():
    bench = in_control()
    old = bench.aed_store.load("link")
    assert pair(bench).link.connected
    bench.aed_store.save("link", old)
    bench.restart_aed()
    assert not bench.run(3000).link.connected


def test_a_recorded_offer_does_not_pair():
    offer = pair(Bench(paired=False)).to_aed.sent[0]
    bench = Bench(paired=False, seed=2)
    bench.link.pair(bench.aed_ms)
    bench.run(2000, lambda: bench.to_aed.inject(offer))
    assert load_key(bench.aed_store) is None


def test_pairing_on_a_full_flash_works_and_says_so():
    bench = Bench(paired=False)
    bench.aed_store.capacity_bytes = bench.device_store.capacity_bytes = 0
    assert pair(bench).link.connected
    assert "key_not_saved" in bench.told
    assert not bench.device.key_saved


def test_a_session_writes_nothing_to_flash():
    bench = Bench()
    bench.aed_store.write = bench.device_store.write = lambda *_: pytest.fail("wrote")
    assert bench.run(5000).link.controls


def test_reports_reach_the_aed():
    bench = Bench()
    bench.device.vitals = {"etco2_mmhg": 17.6, "machine_battery_percent": 80}
    link = bench.run(500).link
    assert (link.kind, link.running, link.rate_cpm, link.vitals["etco2_mmhg"]) == (
        "band",
        True,
        100,
        18,
    )
    assert bench.events == [
        {"what": "connected", "kind": "band", "serial": "0001020304050607"},
        {"what": "running", "rate_cpm": 100, "depth_mm": 52, "battery_percent": 80},
    ]


def test_an_impossible_rate_is_not_believed():
    bench = in_control()
    bench.drive.centi_cpm = 60_000
    assert bench.run(1000).link.rate_cpm == 100
    assert not bench.run(1000).link.connected


def test_pauses_and_resumes():
    bench = in_control()
    bench.pause()
    assert bench.run(10).drive.paused
    assert not bench.run(1000).link.running
    bench.resume()
    assert bench.run(20).link.running
    assert bench.link.controls


def test_an_instruction_is_repeated_until_it_arrives():
    bench = in_control()
    bench.to_device.cut()
    bench.pause()
    assert not bench.run(400).drive.paused
    bench.to_device.delay(0)
    assert bench.run(300).drive.paused


def test_an_aed_stuck_on_pause_gets_only_one():
    bench = in_control()
    bench.run(60_000, bench.pause)
    assert bench.told.count("paused") == 1
    assert 9000 < bench.longest_still_ms <= 10_000


def test_a_pause_asked_too_soon_is_granted_when_allowed():
    bench = in_control()
    bench.pause()
    bench.run(2000).resume()
    bench.run(1000).pause()
    assert not bench.run(3900).drive.paused
    assert bench.run(400).drive.paused


def test_compressions_return_when_the_link_dies_in_a_pause():
    bench = in_control()
    bench.pause()
    bench.run(1000).to_device.cut()
    bench.run(1600)
    assert bench.told[-1] == "lost"
    assert not bench.link.controls
    assert bench.run(7400).drive.moving


@pytest.mark.parametrize(("opted_in", "stroke"), [(False, (10_000, 52)), (True, (11_000, 45))])
def test_sets_the_stroke_only_if_asked_to(opted_in, stroke):
    drive = in_control(set_device_stroke=opted_in, device_rate_cpm=110, device_depth_mm=45).drive
    assert (drive.centi_cpm, drive.depth_mm) == stroke


@pytest.mark.parametrize("sensed_cpm", [None, 110])
def test_a_device_that_we_do_not_feel_is_told_nothing(sensed_cpm):
    bench = Bench(set_device_stroke=True, device_rate_cpm=90)
    bench.sense = lambda: sensed_cpm
    bench.run(20_000, bench.pause)
    assert bench.link.connected
    assert not bench.link.controls
    assert (bench.longest_still_ms, bench.drive.centi_cpm) == (0, 10_000)


def test_control_survives_a_short_doubt_but_not_a_long_one():
    bench = in_control()
    bench.sense = lambda: None
    assert bench.run(5000).link.controls
    assert not bench.run(1000).link.controls
    bench.sense = lambda: 101.5
    assert bench.run(3000).link.controls


def test_a_device_at_our_rate_on_another_patient_is_resumed_and_left_alone():
    bench = in_control()
    bench.sense = lambda: 100
    bench.run(60_000, bench.pause)
    assert bench.told.count("paused") == bench.told.count("mismatch") == 1
    assert bench.longest_still_ms <= 4000
    assert not bench.link.controls


def test_a_device_stopped_by_its_operator_is_not_in_our_control():
    bench = in_control()
    bench.drive.switch(False)
    assert not bench.run(1000).link.controls
    assert not bench.run(10_000).link.controls
    bench.drive.switch(True)
    assert bench.run(4000).link.controls


@pytest.mark.parametrize("device_clock", [0.9998, 1, 1.0002])
def test_phase_is_within_ten_ms_despite_late_frames_and_unequal_clocks(device_clock):
    bench, rng, errors_ms = Bench(step_ms=5), random.Random(0), []
    bench.device_clock = device_clock

    def sometimes_late(now_ms, data):
        return [(rng.choice([0, 0, 5, 100]), data)]

    def compare():
        error = (bench.link.phase(bench.aed_ms) - bench.drive.phase + 0.5) % 1 - 0.5
        errors_ms.append(abs(error) * 600)

    bench.to_device.spoil = bench.to_aed.spoil = sometimes_late
    bench.run(3000).run(90_000, compare)
    assert max(errors_ms) < 10


def test_further_readings_follow_the_report_and_one_may_be_left_out():
    bench = Bench()
    bench.device.vitals = {"systolic_mmhg": 300, "diastolic_mmhg": 40}
    bench.run(2000)
    assert bench.link.vitals == {"systolic_mmhg": 254, "diastolic_mmhg": 40}


def test_an_offered_key_dies_with_its_window():
    device, nonce = Bench(paired=False).device, bytes(16)
    device.step(0, b"")
    device.press_pair()
    (offer,) = Parser().feed(device.step(1, encode(messages.write(messages.PAIR, nonce))))
    hello = encode(Key(offer[-16:]).sign(messages.write(messages.HELLO, nonce)))
    assert (device.step(30_001, hello), device.paired) == (b"", False)


@pytest.mark.parametrize("version_1", [False, True])
def test_payloads_are_encrypted_if_asked_and_a_version_1_device_still_works(version_1, monkeypatch):
    if version_1:  # which knows nothing of what follows the fields
        monkeypatch.setattr(messages, "is_sealed", lambda message, verified: False)
    bench = Bench(encrypt_link=True)
    bench.device.vitals = {"etco2_mmhg": 77, "spo2_percent": 78, "systolic_mmhg": 79}
    bench.run(6000)
    assert (bench.link.controls, bench.link.vitals["etco2_mmhg"]) == (True, 77)
    assert (b"MNO" in b"".join(bench.to_aed.sent)) == ("not_encrypted" in bench.told) == version_1


def test_the_cipher_is_aes_in_counter_mode_under_a_key_of_its_own():
    message = b"\6\1\2\3\4" + bytes(range(20))
    packet = Sealed(Key(bytes(16))).sign(message)
    key = hmac.digest(bytes(16), b"cipher", "sha256")[:16]
    reference = Cipher(algorithms.AES(key), modes.CTR(message[:5] + bytes(11))).encryptor()
    assert Key(bytes(16)).verify(packet) == message[:5] + reference.update(message[5:])
    assert Sealed(Key(bytes(16))).verify(packet[:-1] + b"?") == b""
