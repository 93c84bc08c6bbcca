"""A mostly empty file, held in memory. HDF5 crashes if a write fails, so it never writes to a disk itself."""

import io
from pathlib import Path
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from _typeshed import ReadableBuffer, WriteableBuffer


class SparseFile(io.RawIOBase):
    def __init__(self) -> None:
        self._writes: list[tuple[int, bytes]] = []
        self._place = self._size = 0

    def seek(self, offset: int, whence: int = 0, /) -> int:
        self._place = offset + (0, self._place, self._size)[whence]
        return self._place

    def write(self, data: "ReadableBuffer", /) -> int:
        self._writes.append((self._place, chunk := bytes(data)))
        self._size = max(self._size, self.seek(len(chunk), 1))
        return len(chunk)

    def readinto(self, buffer: "WriteableBuffer", /) -> int:
        view = memoryview(buffer).cast("B")
        view[:] = bytes(len(view))
        for start, chunk in self._writes:
            first, end = max(start, self._place), min(start + len(chunk), self._place + len(view))
            if first < end:
                view[first - self._place : end - self._place] = chunk[first - start : end - start]
        self._place += len(view)
        return len(view)

    def truncate(self, size: int | None = None, /) -> int:
        self._size = self._place if size is None else size
        return self._size

    def save(self, path: Path) -> None:
        with path.open("wb") as file:
            for start, chunk in self._writes:
                file.seek(start)
                file.write(chunk)
            file.truncate(self._size)
