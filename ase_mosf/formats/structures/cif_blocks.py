"""The syntax of CIF files: data blocks, tags, loops and text fields."""

import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from typing import NamedTuple

from ..text import Line, quoted

#: A quotation mark ends a value only before a space, so that C1' is a label.
TOKEN = re.compile(r"""'(.*?)'(?=\s|$)|"(.*?)"(?=\s|$)|(#.*)|(\S+)""")
MAX_VALUES = 2_000_000
UNCERTAINTY = re.compile(r"\(\d*\)?$")


class Value(NamedTuple):
    text: str
    line: Line
    #: Without quotation marks, so that it may be a tag or a keyword.
    bare: bool = True

    @property
    def is_given(self) -> bool:
        return self.text.strip() not in ("", ".", "?")

    def number(self, what: str) -> float:
        """Without the standard uncertainty in brackets."""
        return self.line.real(UNCERTAINTY.sub("", self.text.strip()), what)


@dataclass
class Block:
    """Its tags are in lower case, with an underscore where mmCIF has a full stop."""

    name: str
    line: Line
    columns: dict[str, list[Value]] = field(default_factory=dict)
    #: The tags of the loops whose values do not fill their rows.
    ragged: dict[str, Line] = field(default_factory=dict)
    repeated: dict[str, Line] = field(default_factory=dict)

    def column(self, *tags: str) -> list[Value]:
        """That of the first tag that has a value. A fault counts only in what is asked for."""
        for tag in tags:
            if tag in self.ragged:
                raise self.ragged[tag].error(
                    f"The values of the loop with {tag} do not fill its rows. One is missing, or "
                    "has a space and no quotation marks."
                )
            if tag in self.repeated:
                raise self.repeated[tag].error(f"{tag} is given twice, with different values.")
            if any(value.is_given for value in self.columns.get(tag, [])):
                return self.columns[tag]
        return []

    def value(self, *tags: str) -> Value | None:
        return next(iter(self.column(*tags)), None)

    def add(self, tag: Value, values: list[Value]) -> None:
        key = tag.text.lower().replace(".", "_")
        if [v.text for v in self.columns.setdefault(key, values)] != [v.text for v in values]:
            self.repeated[key] = tag.line


def blocks(lines: Iterable[Line]) -> Iterator[Block]:
    """Whatever stands before the first data_ is a block without a name."""
    heading, tokens = Value("data_", Line(1, "")), list[Value]()
    for token in _tokens(lines):
        if token.bare and token.text.lower().startswith("data_"):
            yield _block(heading, tokens)
            heading, tokens = token, []
        else:
            tokens.append(token)
            if len(tokens) > MAX_VALUES:
                raise heading.line.error(
                    f"The block has over {MAX_VALUES:,} values. Delete its reflections."
                )
    yield _block(heading, tokens)


def _tokens(lines: Iterable[Line]) -> Iterator[Value]:
    stream = iter(lines)
    for line in stream:
        if line.text.startswith(";"):
            yield _text_field(line, stream)
            continue
        text = line.plain.replace("\u2018", "'").replace("\u2019", "'")
        if len(text) > 2048:  # the limit of the format; such a line holds nothing that is read
            yield Value(text, line, bare=False)
            continue
        for match in TOKEN.finditer(text):
            if match[3] is None:
                yield Value(match[match.lastindex or 0], line, bare=match[4] is not None)


def _text_field(first: Line, stream: Iterator[Line]) -> Value:
    """Only its beginning is kept: it may hold a whole SHELX file with its reflections."""
    texts = [first.plain[1:]]
    for line in stream:
        if line.text.startswith(";"):
            return Value(" ".join(texts).strip(), first, bare=False)
        if len(texts) < 10:
            texts.append(line.plain)
    raise first.error(
        f"The text that begins here, {quoted(' '.join(texts).strip())}, has no closing ;."
    )


def _is_tag(token: Value) -> bool:
    return token.bare and token.text.startswith("_")


def _is_loop(token: Value) -> bool:
    return token.bare and token.text.lower() == "loop_"


def _block(heading: Value, tokens: list[Value]) -> Block:
    block, k = Block(heading.text[5:], heading.line), 0
    while k < len(tokens):
        first, tags, values = tokens[k], [], []
        k += 1
        while _is_loop(first) and k < len(tokens) and _is_tag(tokens[k]):
            tags.append(tokens[k])
            k += 1
        while k < len(tokens) and not (_is_tag(tokens[k]) or _is_loop(tokens[k])):
            values.append(tokens[k])
            k += 1
        if _is_tag(first):
            block.add(first, _joined(values)[:1])
        elif tags:
            _add_loop(block, tags, values)
    return block


def _joined(values: list[Value], skip: int = 0) -> list[Value]:
    """People leave out the quotation marks around P 21/c or x, y, z. Take the rest of each line."""
    rows: dict[int, list[Value]] = {}
    for value in values:
        rows.setdefault(value.line.number, []).append(value)
    joined = []
    for row in rows.values():
        text = " ".join(value.text for value in row[skip:])
        joined += [*row[:skip], Value(text, row[0].line)]
    return joined


def _add_loop(block: Block, tags: list[Value], values: list[Value]) -> None:
    if tags[-1].text.lower().endswith("xyz") and any(v.text.endswith(",") for v in values):
        values = _joined(values, skip=len(tags) - 1)
    is_ragged = len(values) % len(tags) != 0
    for k, tag in enumerate(tags):
        block.add(tag, values[k :: len(tags)])
        if is_ragged:
            block.ragged[tag.text.lower().replace(".", "_")] = tag.line
