"""One file from a server. A download that was cut off goes on from its last byte."""

import http.client
import time
import urllib.error
import urllib.request
from hashlib import sha256
from pathlib import Path

from aed_host._base.errors import InputError

TIMEOUT_S = 30
_TRIES = 3
_WAIT_S = 0.5
_LARGEST_BYTES = 100_000_000  # ten times any file that is asked for
_PIECE_BYTES = 1 << 16


class Downloads:
    """Files wait in `folder` until their record is made, so that no byte is fetched twice."""

    def __init__(self, folder: Path, timeout_s: float = TIMEOUT_S) -> None:
        self._folder, self._timeout_s = folder, timeout_s
        self._used: list[Path] = []

    def get(self, address: str) -> Path:
        whole = self._folder / sha256(address.encode()).hexdigest()[:16]
        self._used.append(whole)
        part = whole.with_suffix(".part")
        for tried in range(_TRIES):
            if whole.is_file():
                return whole
            time.sleep(_WAIT_S * tried)
            self._folder.mkdir(parents=True, exist_ok=True)
            try:
                self._append(address, part)
                return part.replace(whole)
            except urllib.error.HTTPError as error:
                missing = error.code in (404, 410)
                cause = (
                    "the server does not have it" if missing else f"the server says {error.code}"
                )
                if error.code == 416:  # the part that was kept does not belong to this file
                    part.unlink(missing_ok=True)
                elif error.code < 500:
                    break
            except (OSError, http.client.HTTPException) as error:
                reason = getattr(error, "reason", error)
                late = isinstance(reason, TimeoutError)
                cause = getattr(reason, "strerror", None) or "the connection failed"
                cause = f"no answer within {self._timeout_s:g} s" if late else cause
        raise InputError(f"{address}: {cause}; run the command again to go on from here")

    def _append(self, address: str, part: Path) -> None:
        had = part.stat().st_size if part.exists() else 0
        request = urllib.request.Request(address, headers={"Range": f"bytes={had}-"} if had else {})
        with urllib.request.urlopen(request, timeout=self._timeout_s) as answer:
            # A server that knows no ranges sends the whole file again.
            with part.open("ab" if answer.status == 206 else "wb") as file:
                while piece := answer.read1(_PIECE_BYTES):
                    file.write(piece)
                    if file.tell() > _LARGEST_BYTES:
                        raise InputError(f"{address}: it is far larger than the file that is meant")
            if answer.length:
                raise http.client.IncompleteRead(b"")

    def discard(self) -> None:
        """Delete the files that were handed out, which have been used or are wrong."""
        for file in self._used:
            file.unlink(missing_ok=True)
        self._used.clear()
        if self._folder.is_dir() and not any(self._folder.iterdir()):
            self._folder.rmdir()
