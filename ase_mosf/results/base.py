"""What all results share: the papers behind them, and a table and a picture for notebooks."""

from base64 import b64encode
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from html import escape
from io import BytesIO
from typing import Any

from ..engine.core.errors import InputError

#: A longer table gets a scroll bar.
FRAME = '<div style="max-height:36em;overflow:auto">{}</div>'
SIDE_BY_SIDE = '<div style="display:flex;flex-wrap:wrap;gap:1em;align-items:flex-start">{}</div>'


@dataclass(frozen=True, eq=False, repr=False)
class Result:
    """A result prints as text, and shows as tables and a picture in Jupyter."""

    #: What to cite for it, one line for each source.
    citations: tuple[str, ...] = field(default=(), kw_only=True)

    def _repr_html_(self) -> str:
        parts = [FRAME.format(self._as_html())]
        if plot := getattr(self, "plot", None):
            parts.append(html_picture(plot))
        return SIDE_BY_SIDE.format("".join(parts))

    def _as_html(self) -> str:
        return f"<pre>{escape(repr(self))}</pre>"


def html_table(columns: Mapping[str, Sequence[Any]], caption: str = "") -> str:
    """A column under each title."""
    rows = [html_row(row) for row in zip(*columns.values(), strict=True)]
    return html_rows([html_row(columns, "th"), *rows], caption)


def html_row(cells: Iterable[Any], tag: str = "td", style: str = "") -> str:
    return "".join(f'<{tag} style="{style}">{escape(str(cell))}</{tag}>' for cell in cells)


def html_rows(rows: Iterable[str], caption: str = "") -> str:
    body = "".join(f"<tr>{row}</tr>" for row in rows)
    return (f"<p>{escape(caption)}</p>" if caption else "") + f"<table>{body}</table>"


def html_picture(plot: Callable[..., Any]) -> str:
    """What `plot(ax=...)` draws, embedded; nothing if there is nothing to draw."""
    from matplotlib.figure import Figure

    figure, picture = Figure(figsize=(5.4, 3.4), layout="constrained"), BytesIO()
    try:
        plot(ax=figure.add_subplot())
    except InputError:
        return ""
    figure.savefig(picture, format="png", dpi=130)
    data = b64encode(picture.getvalue()).decode()
    return f'<img alt="plot" width="480" src="data:image/png;base64,{data}">'
