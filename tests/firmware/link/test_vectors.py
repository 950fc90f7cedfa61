"""The test vectors of docs/link.md, read from the page itself."""

import hmac
import re
import zlib
from pathlib import Path

from aed.link.client import Link
from aed.link.compressor import Compressor
from aed.link.drive import Drive
from aed.settings import Settings
from aed_host._base.store import MemoryStore

PAGE = (Path(__file__).parents[3] / "docs" / "link.md").read_text(encoding="utf-8")
LINES = re.findall(r"^\S+ +([0-9a-f]{32,})$", PAGE, re.MULTILINE)
KEY, AED_NONCE, DEVICE_NONCE, SESSION_KEY, *FRAMES = map(bytes.fromhex, LINES)
PAIR, OFFER, HELLO, WELCOME, RUN, RUNNING, PAUSE, PAUSING = FRAMES


def mac(key, data):
    return hmac.digest(key, data, "sha256")[:16]


def unframe(frame):
    assert frame[0] == frame[-1] == 0
    runs, rest = [], frame[1:-1]
    while rest:
        runs.append(rest[1 : rest[0]])
        rest = rest[rest[0] :]
    data = b"\0".join(runs)
    assert data[0] == 1
    assert zlib.crc32(data[:-4]) == int.from_bytes(data[-4:], "little")
    return data[1:-4]


def fields(*values_and_sizes):
    return b"".join(value.to_bytes(size, "little") for value, size in values_and_sizes)


def signed(key, message):
    return message + mac(key, message)


def test_the_vectors_follow_from_the_pages_rules():
    assert mac(KEY, b"session" + AED_NONCE + DEVICE_NONCE) == SESSION_KEY
    in_session = [
        b"\4" + DEVICE_NONCE + fields((6000, 4), (0, 1)) + b"SERIAL01",
        b"\5" + fields((1, 4), (6000, 4), (0, 1), (0, 2), (0, 1)),
        b"\6" + fields((1, 4), (6150, 4), (1, 1), (10_000, 2), (52, 1), (1 << 14, 2)) + b"\x50\xff",
        b"\5" + fields((2, 4), (6150, 4), (1, 1), (11_000, 2), (45, 1)),
        b"\6" + fields((2, 4), (6300, 4), (3, 1), (11_000, 2), (45, 1), (1 << 15, 2)) + b"\x50\xff",
    ]
    assert list(map(unframe, FRAMES)) == [
        b"\1" + AED_NONCE,
        b"\2" + AED_NONCE + KEY,
        signed(KEY, b"\3" + AED_NONCE),
        *(signed(SESSION_KEY, message) for message in in_session),
    ]


def test_the_reference_device_gives_the_vectors():
    drawn = [DEVICE_NONCE, KEY, bytes(16)]
    device = Compressor(
        Drive(100, 52), "piston", b"SERIAL01", MemoryStore(), lambda _: drawn.pop(0)
    )
    device.vitals["machine_battery_percent"] = 80
    device.drive.switch(True)
    device.step(0, b"")
    device.press_pair()
    asked = [(6000, PAIR), (6000, HELLO), (6150, RUN), (6300, PAUSE)]
    assert [device.step(*each) for each in asked] == [OFFER, WELCOME, RUNNING, PAUSING]


def test_the_aed_gives_the_vectors():
    settings = Settings({"set_device_stroke": True, "device_rate_cpm": 110, "device_depth_mm": 45})
    link = Link(settings, MemoryStore(), lambda _: AED_NONCE, lambda kind, data: None)
    link.pair(0)
    assert [link.step(0, rx) for rx in (b"", OFFER, WELCOME, RUNNING)] == [PAIR, HELLO, RUN, b""]
    assert link.phase(0) == 0.25
    link.controls = True
    link.pause(0)
    assert link.step(0, b"") == PAUSE
