"""Version 1 of the link's protocol. The AED asks, and the compression device only answers.

compressor.py says what a device must do, and docs/link.md has test vectors.

Frames:

    frame  = 00  COBS( version  packet  crc )  00
    packet = type  fields  [tag]

Numbers are unsigned and little-endian. `version` is the byte 01, and `crc` is zlib's four-byte
CRC-32 of the version and the packet. COBS is Consistent Overhead Byte Stuffing: split the data at
its zeros, drop them, and put before each run one byte that holds its length plus one.

At most 64 bytes lie between the two zeros. A frame is dropped without a reply if it is longer or
damaged, or has another version, an unknown type, too few fields or a wrong tag. Bytes after the
known fields are ignored. The tag always comes last, and covers those bytes too.

Keys:

    mac(key, data) = the first 16 bytes of HMAC-SHA256(key, data)
    tag            = mac(key, type fields)
    session key    = mac(pairing key, "session" AED-nonce device-nonce)

The pairing key and the nonces are 16 random bytes each. Only the pairing key is stored.

Messages, with each field's size in bytes. Fields in brackets may be left out, from the end.

    type        from    tag          fields
    1 PAIR      AED     none         nonce 16
    2 OFFER     device  none         that nonce 16, new pairing key 16
    3 HELLO     AED     pairing key  AED-nonce 16, [seal 1]
    4 WELCOME   device  session key  device-nonce 16, stamp 4, kind 1, serial number 8, [seal 1]
    5 INSTRUCT  AED     session key  counter 4, stamp 4, pause 1, rate 2, depth 1
    6 REPORT    device  session key  counter 4, stamp 4, state 1, rate 2, depth 1, phase 2,
                                     battery 1, EtCO2 1, [SpO2 1, systolic 1, diastolic 1]

    kind     0 for a piston, 1 for a band.
    counter  1 in a session's first INSTRUCT, and one more in each that follows. A REPORT repeats
             the counter of the INSTRUCT that it answers.
    stamp    The device's clock, in any form. An INSTRUCT repeats the latest that the AED has had.
    pause    1 to pause, 0 to run.
    rate     Hundredths of a compression a minute. In an INSTRUCT, 0 asks for no change. The AED
             drops a REPORT whose rate is outside 40 to 200 a minute.
    depth    Millimetres. In an INSTRUCT, 0 asks for no change.
    state    Bit 0: moving. Bit 1: paused by the AED. With both, the device is ending its stroke
             before a pause. With neither, its operator has stopped it.
    phase    65536ths of a cycle from the start of the downstroke to the INSTRUCT's arrival.
             It is 0 at rest.
    seal     1 asks for encryption in a HELLO, and grants it in a WELCOME.

The battery and the vital signs are in percent or mmHg, or 255 if unknown.

Encryption, once granted, applies to every INSTRUCT and REPORT of the session. The type and the
counter stay clear. The bytes after them are XORed with a key stream, and then the tag is added.

    cipher key         = mac(session key, "cipher")
    key stream block n = AES-128(cipher key, type counter ten-zero-bytes n), for n = 0, 1, ...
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
