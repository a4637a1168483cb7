"""Fortran's records of numbers: in fixed columns, or between commas."""

import re
from collections.abc import Sequence
from itertools import accumulate, pairwise

from ...formats.text import Line


def cells(line: Line, widths: Sequence[int]) -> list[str]:
    """The fields of a record, with "" for one that is left out.

    Numbers that do not keep to the columns are taken as they stand between their spaces.
    """
    if re.search(r"[,;]", line.plain):
        found = re.split(r"\s*[,;]\s*|\s+", line.plain)
    elif "\t" in line.text.rstrip():
        if re.search(r"(^|\t) *\t", line.text.rstrip()):
            raise line.error("A spare tab could be an empty field. Separate the fields by commas.")
        found = line.fields
    else:
        indent = len(line.text) - len(line.text.lstrip())
        found = _columns(" " * indent + line.plain, widths) or line.fields
    while found and not found[-1]:
        found = found[:-1]
    if len(found) > len(widths):
        raise line.error(f"There are {len(found)} fields, but at most {len(widths)} belong here.")
    return found


def _columns(text: str, widths: Sequence[int]) -> list[str] | None:
    """Two numbers may touch if the second fills its field. Otherwise the columns cut one apart."""
    edges = list(pairwise([0, *accumulate(widths)]))
    found = [text[start:end].strip() for start, end in edges] + [text[edges[-1][1] :].strip()]
    cut = any(
        0 < start < len(text) and " " not in text[start - 1 : start + 1] and len(cell) < end - start
        for (start, end), cell in zip(edges, found, strict=False)
    )
    if any(" " in cell for cell in found) or (cut and " " in text):
        return None
    return found


def integers(line: Line, what: str) -> list[int]:
    """A record in the format 25I3. An empty field is zero."""
    found = cells(line, [3] * 25)
    for cell in found:
        if not re.fullmatch(r"([+-]?[0-9]+)?", cell) or len(cell) > 3:
            raise line.error(
                f"{what} must be whole numbers of at most three characters, not {cell[:40]!r}."
            )
    return [int(cell or 0) for cell in found]
