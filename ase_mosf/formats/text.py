"""Text files as people save them: encodings, numbered lines, fields, numbers; and safe writing."""

import codecs
import io
import os
import re
import unicodedata
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import IO

from ..engine.core.errors import InputError
from ..results.saving import check_destination, write_whole
from .unpacking import DAMAGE, unpacked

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
_FIELD = re.compile(r"[^\s,;]+")
_DECIMAL_COMMA = re.compile(r"(?<![^\s;=])[+-]?\d+,\d+([edED][+-]?\d+)?(?![^\s;])")
#: No number in a molecule's description comes near this.
LARGEST = 1e9
#: The characters of one line.
MAX_LINE = 1_000_000
#: What is held in memory at once, be it a whole file or one record of a library.
MAX_BYTES = 32_000_000
MAX_LINES = 500_000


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
        return _FIELD.findall(self.plain)

    def __bool__(self) -> bool:
        return _FIELD.search(self.plain) is not None

    def with_text(self, text: str) -> "Line":
        return replace(self, text=text)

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
    pieces = re.split(r"\r{0,2}\n|\r", text.rstrip("\x1a"), maxsplit=MAX_LINES)
    if not pieces[-1]:
        pieces.pop()
    if len(pieces) > MAX_LINES:
        raise InputError(f"The file has more than the limit of {MAX_LINES:,} lines.")
    return [_bounded_line(number, piece) for number, piece in enumerate(pieces, 1)]


def _bounded_line(number: int, text: str) -> Line:
    line = Line(number, text)
    if len(text) > MAX_LINE:
        raise line.error(
            f"The line is longer than the limit of {MAX_LINE:,} characters. Check that this is "
            "the right file."
        )
    return line


def collected(lines: Iterable[Line], what: str = "The record") -> list[Line]:
    """All lines of one record or file, unless they are more than any molecule needs."""
    kept: list[Line] = []
    size = 0
    for line in lines:
        kept.append(line)
        size += len(line.text)
        if len(kept) > MAX_LINES or size > MAX_BYTES:
            raise kept[0].error(
                f"{what} that begins here goes on beyond the limit of {MAX_LINES:,} lines or "
                f"{MAX_BYTES // 10**6} MB. Check that its end is marked."
            )
    return kept


def once_each(warn: Warn, heard: list[str]) -> Warn:
    """Pass on only new messages, and keep them in `heard`. Related jobs repeat their warnings."""

    def note(message: str) -> None:
        if message not in heard:
            heard.append(message)
            warn(message)

    return note


def read_lines(path: Path) -> list[Line]:
    """All lines of a file of bounded size, which may be compressed."""
    return numbered_lines(decode(read_bytes(path))[0])


def read_bytes(source: Path | IO[bytes]) -> bytes:
    """All of a stream, or of a file that may be compressed, up to a limit."""
    if isinstance(source, Path):
        if not source.exists() or source.is_dir():
            raise InputError("There is no such file.")
        with unpacked(source) as file:
            return read_bytes(file)
    try:
        data = source.read(MAX_BYTES + 1)
    except DAMAGE:
        raise InputError("The file is cut off or damaged.") from None
    if len(data) > MAX_BYTES:
        raise InputError(
            f"The file is larger than the limit of {MAX_BYTES // 10**6} MB. Check that it is the "
            "right one."
        )
    return data


def streamed_lines(path: Path, warn: Warn | None = None) -> Iterator[Line]:
    """The lines of a file of any size, which may be compressed. `warn` hears of the first guess."""
    number = blanks = 0
    with unpacked(path) as file:
        try:
            start = file.peek(4096)[:4096]
            marked = next((name for mark, name in _MARKS.items() if start.startswith(mark)), None)
            wide = None if marked == "UTF-8" else marked or _wide_encoding(start)
            # Latin-1 keeps the bytes as they are, so that each line can choose its code page.
            for number, text in enumerate(_pieces(file, wide or "Latin-1"), 1):
                line = _bounded_line(number, text)
                if "\0" in text:
                    raise line.error("There is a zero byte, so this is not a text file.")
                blanks = 0 if text.strip() else blanks + 1
                if blanks > MAX_LINES:
                    raise line.error(f"More than the limit of {MAX_LINES:,} lines are blank.")
                if not (wide or text.isascii()):
                    data = text.encode("Latin-1").removeprefix(codecs.BOM_UTF8)
                    page = _narrow_encoding(data)
                    text = data.decode({"Shift-JIS": "cp932"}.get(page, page))
                    if warn and page != "UTF-8":
                        warn(
                            f"{path}, line {number}: This is not UTF-8, so it was read as {page}: "
                            f"{quoted(text.strip())}. If names are garbled, save the file as UTF-8."
                        )
                        warn = None
                text = text.removeprefix("\ufeff").rstrip("\x1a")
                yield line if text == line.text else Line(number, text)
        except UnicodeDecodeError:
            raise Line(number + 1, "").error(
                f"The file begins as {wide} but is cut off here or soon after, or goes on in "
                "another encoding. Save it again as UTF-8."
            ) from None
        except DAMAGE:
            raise InputError(
                f"The file is cut off or damaged somewhere after line {number}."
            ) from None


def _pieces(file: IO[bytes], encoding: str) -> Iterator[str]:
    """Lines without their ends. One that is too long is cut just beyond the limit."""
    with io.TextIOWrapper(file, encoding, newline="") as text:
        previous = ""
        while piece := text.readline(MAX_LINE + 2):
            if not (piece == "\r\n" and previous.endswith("\r")):  # a line end converted twice
                yield piece.rstrip("\r\n")
            previous = piece


@contextmanager
def naming(source: object) -> Iterator[None]:
    """Put the name of the file before the message of any input error."""
    try:
        yield
    except InputError as error:
        raise InputError(located(source, str(error))) from None


def located(source: object, message: str) -> str:
    return f"{source}{', ' if message.startswith('line ') else ': '}{message}"


def spare_inputs(output: Path, inputs: Mapping[str, Path], advice: str = "") -> None:
    """Refuse an output that is, by name or through a link, one of the inputs, given by role."""
    for role, source in inputs.items():
        if output.exists() and output.samefile(source):
            message = f"The output {output} would overwrite the {role} file. {advice}"
            raise InputError(message.rstrip())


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
