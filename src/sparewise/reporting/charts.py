"""The style of all charts. They are Plotly figures held as plain dicts, because importing Plotly takes a second."""

import json
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from html import escape
from itertools import cycle
from math import isfinite
from typing import Any

import pandas as pd

# After Okabe and Ito (2008): colours that stay apart under every common kind of colour blindness.
BLUE, ORANGE, GREEN, RED, SKY, PINK, YELLOW = "#0b63a8 #e69f00 #009e73 #d55e00 #56b4e9 #cc79a7 #f0e442".split()  # noqa: SIM905
GREY, INK, MUTED, RULE = "#9aa5b1", "#16212c", "#55626f", "#e3e7ec"
COLOURS = (BLUE, ORANGE, GREEN, SKY, RED, PINK, YELLOW, GREY)

_AXIS = {"gridcolor": RULE, "zerolinecolor": GREY, "automargin": True, "fixedrange": True, "ticklabelstandoff": 6}
_STYLE = {
    "font": {"family": "-apple-system, 'Segoe UI', Inter, Roboto, sans-serif", "size": 13, "color": MUTED},
    "colorway": COLOURS,
    "paper_bgcolor": "rgba(0,0,0,0)",
    "plot_bgcolor": "rgba(0,0,0,0)",
    "margin": {"l": 8, "r": 16, "t": 8, "b": 8},
    "hoverlabel": {"bgcolor": "white", "bordercolor": GREY, "font": {"color": INK}, "namelength": -1},
    "bargap": 0.3,
    "xaxis": _AXIS,
    "yaxis": _AXIS,
}
_KINDS: dict[str, dict[str, Any]] = {
    "amount": {"tickformat": ",~f", "hoverformat": ",.0f"},
    "number": {"tickformat": ",~f", "hoverformat": ",.3~r"},
    "share": {"tickformat": ".2~%", "hoverformat": ".2%"},
    "names": {"type": "category", "showgrid": False},
    "dates": {"type": "date", "showgrid": False},
}
_MARKUP = ("hovertemplate", "texttemplate")


def axis(title: str, kind: str = "amount", **more: Any) -> dict[str, Any]:
    """`kind` is amount, number, share, dates or names. Only names keeps a label such as `010` from being a number."""
    return {"title": {"text": title, "standoff": 12, "font": {"size": 13}}} | _KINDS[kind] | more


@dataclass(frozen=True)
class Chart:
    """Plotly traces on two axes. `about` says what it shows, for those who cannot see it.

    Arrays may be pandas' or NumPy's. Every text is shown as it is, but for `hovertemplate` and `texttemplate`.
    """

    about: str
    traces: Sequence[Mapping[str, Any]]
    x: Mapping[str, Any]
    y: Mapping[str, Any]
    height: int = 340
    layout: Mapping[str, Any] = field(default_factory=dict)

    @property
    def key(self) -> list[tuple[str, str, str]]:
        """Each trace's name, colour and shape. The page shows these, as Plotly's own legend wraps into the plot."""
        named = zip(self.traces, cycle(COLOURS))
        key = [_keyed(trace, usual) for trace, usual in named if trace.get("name") and trace.get("showlegend", True)]
        return key if self.layout.get("showlegend", len(self.traces) > 1) else []

    def to_json(self) -> str:
        layout = _plain({"xaxis": self.x, "yaxis": self.y, "height": self.height, **self.layout})
        figure = {"data": _plain(self.traces), "layout": layout | {"showlegend": False, "template": {"layout": _STYLE}}}
        return json.dumps(figure, ensure_ascii=False, separators=(",", ":"), allow_nan=False)


def _keyed(trace: Mapping[str, Any], usual: str) -> tuple[str, str, str]:
    line, marker = trace.get("line", {}), trace.get("marker", {})
    colour = line.get("color", marker.get("color"))
    if trace.get("type") == "bar":
        shape = "square"
    elif "lines" in trace.get("mode", "lines"):
        shape = "dashes" if "dash" in line else "line"
    else:
        shape = "diamond" if marker.get("symbol") == "diamond" else "dot"
    return trace["name"], colour if isinstance(colour, str) else usual, shape


def _plain(value: Any) -> Any:
    """What JSON can hold, with texts escaped, since Plotly reads some HTML in them."""
    if isinstance(value, str):
        return escape(value, quote=False).replace("\n", "<br>")
    if isinstance(value, Mapping):
        return {key: item if key in _MARKUP else _plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple | range):
        return [_plain(item) for item in value]
    if hasattr(value, "tolist"):
        return _plain(value.tolist())
    if pd.isna(value) or (isinstance(value, float) and not isfinite(value)):
        return None
    return value if isinstance(value, int | float) else str(value)
