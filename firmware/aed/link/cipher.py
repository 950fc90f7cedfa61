"""A session that also encrypts: AES-128 in counter mode, and then the usual tag.

Loaded only where it is asked for. A Pico's `cryptolib` has no counter mode, so the key stream is
made from single blocks.
"""

import sys

from aed.compat import TYPE_CHECKING, const

if TYPE_CHECKING:
    from aed.link.keys import Key

# The type and the counter stay clear. They make the nonce, since no pair of them comes twice under
# one key.
_CLEAR_BYTES = const(5)
_SINGLE_BLOCKS = const(1)  # ECB


class Sealed:
    """Stands in for a session's `Key`."""

    def __init__(self, session: "Key") -> None:
        self._session = session
        if TYPE_CHECKING or sys.implementation.name != "micropython":
            from aed._twin import aes
        else:
            from cryptolib import aes
        self._aes = aes(session.sign(b"cipher")[-16:], _SINGLE_BLOCKS)

    def sign(self, message: bytes) -> bytes:
        return self._session.sign(self._crypt(message))

    def verify(self, packet: bytes) -> bytes:
        return self._crypt(self._session.verify(packet))

    def _crypt(self, message: bytes) -> bytes:
        clear, secret = message[:_CLEAR_BYTES], message[_CLEAR_BYTES:]
        if not secret:
            return message
        counts = range((len(secret) + 15) // 16)
        stream = self._aes.encrypt(b"".join([clear + bytes(10) + bytes((n,)) for n in counts]))
        return clear + bytes([byte ^ mask for byte, mask in zip(secret, stream)])
