"""The twin's flash."""

import errno
import os
from typing import Any

from aed.storage import Store


class MemoryStore(Store):
    """Files in a dictionary. A write that passes `capacity_bytes` is cut short and fails."""

    def __init__(
        self, documents: dict[str, dict[str, Any]] | None = None, capacity_bytes: int = 1 << 30
    ) -> None:
        self.contents: dict[str, bytearray] = {}
        self.capacity_bytes = capacity_bytes
        for name, document in (documents or {}).items():
            self.save(name, document)

    def files(self) -> list[str]:
        return list(self.contents)

    def read(self, file: str) -> bytes:
        return bytes(self._existing(file))

    def write(self, file: str, data: bytes | memoryview, mode: str) -> None:
        if mode == "wb" or file not in self.contents:
            self.contents[file] = bytearray()
        free_bytes, _ = self.space()
        self.contents[file] += data[:free_bytes]
        if len(data) > free_bytes:
            raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC), file)

    def rename(self, old: str, new: str) -> None:
        self.contents[new] = self._existing(old)
        del self.contents[old]

    def remove(self, file: str) -> None:
        self._existing(file)
        del self.contents[file]

    def space(self) -> tuple[int, int]:
        used_bytes = sum(map(len, self.contents.values()))
        return max(0, self.capacity_bytes - used_bytes), self.capacity_bytes

    def _existing(self, file: str) -> bytearray:
        if file not in self.contents:
            raise OSError(errno.ENOENT, os.strerror(errno.ENOENT), file)
        return self.contents[file]
