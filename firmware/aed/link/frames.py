"""Packets on a byte stream: a version, a CRC-32, COBS, and a zero byte at each end."""

from binascii import crc32
from struct import pack

from aed.compat import const

BAUD = const(115200)
_VERSION = b"\x01"
# The longest frame, between its two zeros. Under 254 bytes, COBS needs no special case for long
# runs.
_MAX_BYTES = const(64)
_MIN_BYTES = const(7)  # the first COBS code, the version, a type and the CRC


def encode(packet: bytes) -> bytes:
    """The leading zero ends any noise that came before, so that noise cannot spoil the frame."""
    data = _VERSION + packet
    plain = b"".join((b"\0\0", data, pack("<I", crc32(data)), b"\0"))
    frame, at = bytearray(plain), 1
    while at < len(plain) - 1:  # each zero becomes the distance to the next
        frame[at] = plain.find(b"\0", at + 1) - at
        at += frame[at]
    return bytes(frame)


class Parser:
    def __init__(self) -> None:
        self._partial = b""

    def feed(self, received: bytes) -> list[bytes]:
        """The intact packets that these bytes complete."""
        frames = (self._partial + received).split(b"\0")
        # One byte over the limit is enough to remember that a frame is too long.
        self._partial = frames.pop()[: _MAX_BYTES + 1]
        packets = [_decode(frame) for frame in frames if _MIN_BYTES <= len(frame) <= _MAX_BYTES]
        return [packet for packet in packets if packet]


def _decode(frame: bytes) -> bytes:
    restored = bytearray(frame)
    at = 0
    while at < len(frame):
        restored[at] = 0
        at += frame[at]
    data = bytes(restored[1:-4])
    if at == len(frame) and data[:1] == _VERSION and restored[-4:] == pack("<I", crc32(data)):
        return data[1:]
    return b""
