"""The six messages, as `struct` layouts that begin with their type. See docs/link.md.

The AED asks and the compression device only answers.
"""

from struct import calcsize, pack, unpack_from

from aed.compat import TYPE_CHECKING, const

if TYPE_CHECKING:
    from typing import Any

PAIR = (1, "<B16s")  # the AED's nonce
OFFER = (2, "<B16s16s")  # that nonce, the pairing key
HELLO = (3, "<B16s")  # the AED's nonce
WELCOME = (4, "<B16sIB8s")  # the device's nonce, stamp, kind, serial number
INSTRUCT = (5, "<BIIBHB")  # counter, stamp, pause, rate, depth
REPORT = (6, "<BIIBHBHBB")  # counter, stamp, state, rate, depth, phase, battery, EtCO2

# What may follow the fields above. A version 1 device sends none of it, and ignores it.
SEAL = b"\x01"  # after a HELLO, asks for encryption; after a WELCOME, grants it
VITALS = (
    "machine_battery_percent",
    "etco2_mmhg",
    "spo2_percent",
    "systolic_mmhg",
    "diastolic_mmhg",
)
VITALS_AT = const(15)  # in a REPORT, a byte each; the last three may be left out

RANDOM_BYTES = const(16)  # in a nonce or a pairing key
PAIRING_WINDOW_MS = const(30_000)
KINDS = ("piston", "band")
UNKNOWN = const(255)  # a reading that the device does not have

# The bits of a report's state; with neither, its operator has stopped the device.
MOVING = const(1)
PAUSED = const(2)


def read(message: tuple[int, str], packet: bytes) -> "tuple[Any, ...]":
    """The fields after the type; none if this is another message, or is cut short."""
    if len(packet) >= calcsize(message[1]) and packet[0] == message[0]:
        return unpack_from(message[1], packet)[1:]
    return ()


def is_sealed(message: tuple[int, str], verified: bytes) -> bool:
    return verified[calcsize(message[1]) :][:1] == SEAL


def write(message: tuple[int, str], *fields: "int | bytes") -> bytes:
    return pack(message[1], message[0], *fields)
