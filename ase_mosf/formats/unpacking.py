"""Compressed files, unpacked as they are read and only as far as real data expand."""

import bz2
import gzip
import io
import lzma
import re
import zlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import IO, Any

from ..engine.core.errors import InputError

#: Beyond its first bytes, a file may expand only so many times. Real libraries reach 5 to 50.
MAX_EXPANSION = 250
ANY_EXPANSION_UP_TO = 32_000_000
#: What the decompressors raise if a file is cut off or damaged. MemoryError is for an xz header
#: that asks for a dictionary of gigabytes.
DAMAGE = (EOFError, OSError, zlib.error, lzma.LZMAError, MemoryError)

_OPENERS: dict[bytes, Callable[[IO[bytes]], Any]] = {
    rb"\x1f\x8b": gzip.open,
    rb"BZh[1-9](1AY&SY|\x17rE8P\x90)": bz2.open,
    rb"\xfd7zXZ\x00": lzma.open,
}
_CHUNK = 1_000_000


def unpacked_name(path: Path) -> str:
    """The file's name without the ending of its compression."""
    return re.sub(r"\.(gz|bz2|xz)$", "", path.name, flags=re.IGNORECASE)


@contextmanager
def unpacked(path: Path) -> Iterator["io.BufferedReader[Any]"]:
    """The bytes of a file. Its first ones tell whether it is compressed, whatever its name."""
    try:
        file = path.open("rb")
    except OSError as error:
        raise InputError(f"The file cannot be opened: {error.strerror}.") from None
    with file:
        start = file.peek(10)
        opener = next((opener for mark, opener in _OPENERS.items() if re.match(mark, start)), None)
        if opener is None:
            yield file
            return
        # Unpacking is far quicker than parsing, so most such files are refused at once.
        # Damage is left for the reader to find, which can name the line.
        with suppress(*DAMAGE), _Bounded(opener(file), file) as ahead:
            while ahead.expanded <= ANY_EXPANSION_UP_TO and ahead.read(_CHUNK):
                pass
        file.seek(0)
        with io.BufferedReader(_Bounded(opener(file), file)) as bounded:
            yield bounded


class _Bounded(io.RawIOBase):
    """A decompressor's output, which ends in an error once it is out of all proportion."""

    def __init__(self, output: Any, packed: IO[bytes]) -> None:
        self._output, self._packed = output, packed
        self.expanded = 0

    def readable(self) -> bool:
        return True

    def readinto(self, buffer: Any) -> int:
        count = self._output.readinto1(memoryview(buffer)[:_CHUNK])
        self.expanded += count
        if self.expanded > max(ANY_EXPANSION_UP_TO, MAX_EXPANSION * self._packed.tell()):
            raise InputError(
                f"The compressed file expands more than {MAX_EXPANSION} times, which is the limit "
                f"beyond {ANY_EXPANSION_UP_TO // 10**6} MB. If it is sound, unpack it first."
            )
        return count

    def close(self) -> None:
        self._output.close()
        super().close()
