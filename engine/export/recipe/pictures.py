"""The recipe's drawings, as inline SVG. The page's style sheet colours them."""

from collections.abc import Sequence
from html import escape

import numpy as np

from ...arrays import Array

_WIDTH, _HEIGHT = 195, 104
_LEFT, _RIGHT, _TOP, _BOTTOM = 44, 190, 14, 90
_BOX_WIDTH, _BOX_HEIGHT, _COLUMN, _ROW = 124, 28, 150, 34
_BARS_RANGE_DB = 60


def _svg(width: int, height: int, title: str, parts: Sequence[str]) -> str:
    size = f'width="{width}" height="{height}" viewBox="0 0 {width} {height}"'
    return f'<svg {size} role="img"><title>{escape(title)}</title>{"".join(parts)}</svg>'


def _text(x: float, y: float, text: str, anchor: str = "middle", style: str = "") -> str:
    where = f'x="{x:.1f}" y="{y:.1f}" text-anchor="{anchor}"'
    return f'<text {where} class="{style}">{escape(text)}</text>'


def _line(points: Sequence[tuple[float, float]], style: str) -> str:
    listed = " ".join(f"{x:.1f},{y:.1f}" for x, y in points)
    return f'<polyline class="{style}" points="{listed}"/>'


def _axes(top: str, bottom: str, left: str, right: str) -> list[str]:
    return [
        _line([(_LEFT, _TOP), (_LEFT, _BOTTOM), (_RIGHT, _BOTTOM)], "axis"),
        _text(_LEFT - 3, _TOP + 4, top, "end"),
        _text(_LEFT - 3, _BOTTOM, bottom, "end"),
        _text(_LEFT, _BOTTOM + 11, left, "start"),
        _text(_RIGHT, _BOTTOM + 11, right, "end"),
    ]


def _heights(shares: Array) -> Array:
    return _BOTTOM - (_BOTTOM - _TOP) * np.clip(shares, 0, 1)


def curve(
    title: str, times_s: Array, shares: Array, key_up_s: float, *, top: str, bottom: str
) -> str:
    """Heights from 0 to 1 over time, with the moment that the key comes up."""
    xs = _LEFT + (_RIGHT - _LEFT) * times_s / times_s[-1]
    parts = _axes(top, bottom, "0", f"{1000 * times_s[-1]:.0f} ms")
    if key_up_s < times_s[-1]:
        x = float(np.interp(key_up_s, times_s, xs))
        parts.append(_line([(x, _TOP), (x, _BOTTOM)], "key"))
        parts.append(_text(min(max(x, _LEFT + 16), _RIGHT - 16), _TOP - 4, "key up"))
    parts.append(_line(list(zip(xs, _heights(shares), strict=True)), "curve"))
    return _svg(_WIDTH, _HEIGHT, title, parts)


def bars(title: str, levels_db: Array, *, first: str, last: str) -> str:
    """Levels, from the highest down."""
    xs = np.linspace(_LEFT + 4, _RIGHT - 2, len(levels_db))
    tops = _heights(1 + (levels_db - levels_db.max()) / _BARS_RANGE_DB)
    parts = [_line([(x, _BOTTOM), (x, top)], "bar") for x, top in zip(xs, tops, strict=True)]
    parts += [
        *_axes("0 dB", f"−{_BARS_RANGE_DB} dB", first, last),
        _text((_LEFT + _RIGHT) / 2, _BOTTOM + 11, title),
    ]
    return _svg(_WIDTH, _HEIGHT, title, parts)


def flow(
    columns: Sequence[Sequence[tuple[int, str, str]]], links: Sequence[tuple[str, str]]
) -> str:
    """Columns of (row, label, detail) boxes, with an arrow for each (label, label) link."""
    places = {
        label: (1 + _COLUMN * column, 1 + _ROW * row, detail)
        for column, boxes in enumerate(columns)
        for row, label, detail in boxes
    }
    parts = []
    for source, target in links:
        start_x, start_y = places[source][0] + _BOX_WIDTH, places[source][1] + _BOX_HEIGHT / 2
        x, y = places[target][0], places[target][1] + _BOX_HEIGHT / 2
        parts.append(_line([(start_x, start_y), (x - 15, start_y), (x - 15, y), (x, y)], "wire"))
        parts.append(_line([(x - 5, y - 3), (x, y), (x - 5, y + 3)], "wire"))
    for label, (x, y, detail) in places.items():
        parts.append(f'<rect x="{x}" y="{y}" width="{_BOX_WIDTH}" height="{_BOX_HEIGHT}" rx="4"/>')
        parts.append(_text(x + _BOX_WIDTH / 2, y + 12, label, style="name"))
        parts.append(_text(x + _BOX_WIDTH / 2, y + 23, detail))
    height = max(y for _, y, _ in places.values()) + _BOX_HEIGHT + 2
    return _svg(_COLUMN * (len(columns) - 1) + _BOX_WIDTH + 2, height, "Signal flow", parts)
