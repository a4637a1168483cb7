"""Text files as people save them: encodings, numbered lines, fields, numbers; and safe writing."""

import codecs
import gzip
import io
import os
import re
import unicodedata
import zlib
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import IO

from ..engine.core.errors import InputError
from ..results.saving import check_destination, write_whole

Warn = Callable[[str], None]

#: UTF-32 comes first, because its little-endian mark begins like UTF-16's.
_MARKS = {
    codecs.BOM_UTF32_LE: "UTF-32-LE",
    codecs.BOM_UTF32_BE: "UTF-32-BE",
    codecs.BOM_UTF16_LE: "UTF-16-LE",
    codecs.BOM_UTF16_BE: "UTF-16-BE",
    codecs.BOM_UTF8: "UTF-8",
}
#: What word processors make of a minus sign or of quotes, and characters without width.
_TYPOGRAPHY = (
    dict.fromkeys(map(ord, "\u2010\u2011\u2012\u2013\u2212"), "-")
    | dict.fromkeys(map(ord, "\u201c\u201d"), '"')
    | dict.fromkeys(map(ord, "\u200b\u200e\u200f\u2060\ufeff"), "")
)
_REAL = re.compile(r"[+-]?(\d+(\.\d*)?|\.\d+)([ed][+-]?\d+)?", re.ASCII | re.IGNORECASE)
_DECIMAL_COMMA = re.compile(r"(?<![^\s;=])[+-]?\d+,\d+([edED][+-]?\d+)?(?![^\s;])")
#: No number in a molecule's description comes near this.
LARGEST = 1e9


def decode(data: bytes) -> tuple[str, str]:
    """The text of a file, and the name of the encoding that it was read in."""
    encoding = next((name for mark, name in _MARKS.items() if data.startswith(mark)), None)
    encoding = encoding or _wide_encoding(data) or _narrow_encoding(data)
    try:
        text = data.decode({"Shift-JIS": "cp932"}.get(encoding, encoding))
    except UnicodeDecodeError as error:
        line = data[: error.start].decode(encoding, "replace").count("\n") + 1
        raise InputError(
            f"line {line}: The file begins as {encoding} but is cut off here, or goes on in "
            "another encoding. Save it again as UTF-8."
        ) from None
    if "\0" in text:
        line = text.partition("\0")[0].count("\n") + 1
        raise InputError(f"line {line}: There is a zero byte, so this is not a text file.")
    return text.removeprefix("\ufeff"), encoding


def _wide_encoding(data: bytes) -> str | None:
    """Without a mark, UTF-16 and UTF-32 show in where the zero bytes of ASCII characters lie."""
    zeros = "".join("0" if 2 * data[k::4].count(0) > len(data[k::4]) else "x" for k in range(4))
    names = {"x000": "UTF-32-LE", "000x": "UTF-32-BE", "x0x0": "UTF-16-LE", "0x0x": "UTF-16-BE"}
    return names.get(zeros)


def _narrow_encoding(data: bytes) -> str:
    """Code pages agree on ASCII, so a wrong guess can garble a title but never a number."""
    if _decodes(data, "UTF-8"):
        return "UTF-8"
    western = _decodes(data, "Windows-1252")
    # An accent and the next letter also form a rare kanji. Everyday Japanese has kana, or runs
    # of characters whose first bytes are mere punctuation in the West.
    japanese = re.search(rb"[\x81-\x83]|(?:[\x84-\x9f][\x40-\xfc]){2}|[\xa6-\xdf]{4}", data)
    if (japanese or not western) and _decodes(data, "cp932"):
        return "Shift-JIS"
    return "Windows-1252" if western else "Latin-1"


def _decodes(data: bytes, encoding: str) -> bool:
    try:
        data.decode(encoding)
    except UnicodeDecodeError:
        return False
    return True


def real(field: str) -> float | None:
    """The value of 1.5, .5, 1.0e-5 or Fortran's 1.0D-5; None for anything else."""
    return float(field.lower().replace("d", "e")) if _REAL.fullmatch(field) else None


def quoted(field: str) -> str:
    """A piece of the input for a message: in quotes, on one line, and not endless."""
    return repr(field if len(field) <= 40 else field[:37] + "...")


@dataclass(frozen=True)
class Line:
    """One line of a file, counted from 1. It is false if it is blank."""

    number: int
    text: str

    @cached_property
    def plain(self) -> str:
        """The text with full-width letters, special spaces and dashes made ASCII."""
        return unicodedata.normalize("NFKC", self.text).translate(_TYPOGRAPHY).strip()

    @cached_property
    def fields(self) -> list[str]:
        """What stands between spaces, tabs, commas and semicolons."""
        return re.findall(r"[^\s,;]+", self.plain)

    def __bool__(self) -> bool:
        return bool(self.fields)

    def says(self, message: str) -> str:
        return f"line {self.number}: {message}"

    def error(self, message: str) -> InputError:
        return InputError(self.says(message))

    def real(self, field: str, what: str) -> float:
        """A field as a number. `what` begins the sentence that refuses it."""
        if (value := real(field)) is None:
            raise self.error(f"{what} must be a number, not {quoted(field)}.")
        if abs(value) >= LARGEST:
            raise self.error(f"{what} is too large: {quoted(field)}.")
        return value

    def integer(self, field: str, what: str) -> int:
        value = real(field)
        if value is None or (abs(value) < LARGEST and value % 1):
            raise self.error(f"{what} must be a whole number, not {quoted(field)}.")
        return int(self.real(field, what))

    def refuse_decimal_commas(self) -> None:
        """Commas separate fields, so 1,5 between spaces could be one number or two."""
        if match := _DECIMAL_COMMA.search(self.plain):
            raise self.error(
                f"{quoted(match[0])} could be one number or two. Write a decimal point, or put a "
                "space after the comma."
            )


def numbered_lines(text: str) -> list[Line]:
    """Lines may end as on Unix, Windows or the old Mac OS; DOS ends a file with Ctrl-Z."""
    # Not splitlines(): editors do not count a form feed in a title as a new line.
    pieces = re.split(r"\r{0,2}\n|\r", text.rstrip("\x1a"))
    if not pieces[-1]:
        pieces.pop()
    return [Line(number, piece) for number, piece in enumerate(pieces, 1)]


def once_each(warn: Warn, heard: list[str]) -> Warn:
    """Pass on only new messages, and keep them in `heard`. Related jobs repeat their warnings."""

    def note(message: str) -> None:
        if message not in heard:
            heard.append(message)
            warn(message)

    return note


def read_lines(path: Path) -> list[Line]:
    if not path.is_file():
        raise InputError("There is no such file.")
    return numbered_lines(decode(path.read_bytes())[0])


def streamed_lines(path: Path, warn: Callable[[str], None] | None = None) -> Iterator[Line]:
    """The lines of a file of any size, which may be gzipped. `warn` hears of the first guess."""
    with (gzip.open if path.suffix.lower() == ".gz" else open)(path, "rb") as file:
        start = file.read(4096)
        file.seek(0)
        marked = next((name for mark, name in _MARKS.items() if start.startswith(mark)), None)
        wide = None if marked == "UTF-8" else marked or _wide_encoding(start)
        number = 0
        try:  # Latin-1 keeps the bytes as they are, so that each line can choose its code page
            for number, text in enumerate(io.TextIOWrapper(file, wide or "Latin-1"), 1):
                if "\0" in text:
                    raise Line(number, "").error(
                        "There is a zero byte, so this is not a text file."
                    )
                if not (wide or text.isascii()):
                    data = text.encode("Latin-1").removeprefix(codecs.BOM_UTF8)
                    text = data.decode(
                        {"Shift-JIS": "cp932"}.get(page := _narrow_encoding(data), page)
                    )
                    if warn and page != "UTF-8":
                        warn(
                            f"{path}, line {number}: This is not UTF-8, so it was read as {page}: "
                            f"{quoted(text.strip())}. If names are garbled, save the file as UTF-8."
                        )
                        warn = None
                yield Line(number, text.removeprefix("\ufeff").rstrip("\n\x1a"))
        except UnicodeDecodeError:
            raise Line(number + 1, "").error(
                f"The file begins as {wide} but is cut off here or soon after, or goes on in "
                "another encoding. Save it again as UTF-8."
            ) from None
        except (EOFError, zlib.error):
            raise InputError(
                f"The file is cut off or damaged somewhere after line {number}."
            ) from None


@contextmanager
def naming(source: object) -> Iterator[None]:
    """Put the name of the file before the message of any input error."""
    try:
        yield
    except InputError as error:
        raise InputError(located(source, str(error))) from None


def located(source: object, message: str) -> str:
    return f"{source}{', ' if message.startswith('line ') else ': '}{message}"


def spare_inputs(output: Path, inputs: Mapping[str, Path]) -> None:
    """By its name or through a link, an output could be one of the inputs, given by their roles."""
    for role, source in inputs.items():
        if output.exists() and output.samefile(source):
            raise InputError(f"The output {output} would overwrite the {role} file.")


@contextmanager
def whole_file(path: Path) -> Iterator[IO[str]]:
    """Collect text, and let it replace `path` in one step if the block ends without an error.

    A place that cannot be written is refused at once, before the block does any work.
    """
    target = check_destination(path).resolve()
    if not all(os.access(place, os.W_OK) for place in (target, target.parent) if place.exists()):
        raise InputError(f"Cannot write {path}: the file or its folder is write-protected.")
    with io.StringIO() as draft:
        yield draft
        write_whole(path, encode(draft.getvalue()))


def encode(text: str) -> bytes:
    """UTF-8. A file's name within the text may hold bytes that are no characters."""
    return text.encode(errors="backslashreplace")
