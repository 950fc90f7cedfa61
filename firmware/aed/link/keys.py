"""HMAC-SHA256 (RFC 2104), which MicroPython lacks, and the stored pairing key.

The key is kept in link.json, as {"version": 1, "key": "<32 hex digits>"}. Counters start anew under
each session key, so nothing is written to the flash after pairing.
"""

from hashlib import sha256

from aed.compat import TYPE_CHECKING, const

if TYPE_CHECKING:
    from aed.storage import Store

_TAG_BYTES = const(16)
_HASH_BLOCK_BYTES = const(64)
_STORED_VERSION = const(1)
_STORED_DIGITS = const(32)


class Key:
    def __init__(self, secret: bytes) -> None:
        # Padded once, because a loop over bytes costs a Pico more than the hashing does.
        padding = _HASH_BLOCK_BYTES - len(secret)
        self._inner = bytes([byte ^ 0x36 for byte in secret]) + b"\x36" * padding
        self._outer = bytes([byte ^ 0x5C for byte in secret]) + b"\x5c" * padding

    def sign(self, message: bytes) -> bytes:
        """The message with its tag."""
        return message + self._tag(message)

    def verify(self, packet: bytes) -> bytes:
        """The message without its tag; empty unless this key signed it."""
        message = packet[:-_TAG_BYTES]
        return message if self.sign(message) == packet else b""

    def session(self, aed_nonce: bytes, device_nonce: bytes) -> "Key":
        """A key that is new if either nonce is, so no counter has to outlive a restart."""
        return Key(self._tag(b"session" + aed_nonce + device_nonce))

    def _tag(self, message: bytes) -> bytes:
        inner, outer = sha256(self._inner), sha256(self._outer)
        inner.update(message)
        outer.update(inner.digest())
        return outer.digest()[:_TAG_BYTES]


def load_key(store: "Store") -> Key | None:
    """None if it was never paired, or if the record is damaged or of another version."""
    record = store.load("link") or {}
    try:
        if record["version"] == _STORED_VERSION and len(record["key"]) == _STORED_DIGITS:
            return Key(bytes.fromhex(record["key"]))
    except (KeyError, TypeError, ValueError):
        pass
    return None


def save_key(store: "Store", secret: bytes) -> bool:
    """False if the flash refused; the pairing then lasts until the next restart."""
    return store.save("link", {"version": _STORED_VERSION, "key": secret.hex()})
