"""JSON that a person can read: a point or a cable to a line, and long lists of numbers wrapped."""

import json
from collections.abc import Iterable, Iterator
from typing import Any

WIDTH = 120
RECORD_WIDTH = 400  # an item of a list, such as a cable, stays on one line up to this


def readable_json(value: Any, indent: str = "", room: int = WIDTH) -> str:
    """Plain ASCII, which survives any default encoding. Lines break between values only."""
    flat = json.dumps(value, allow_nan=False)
    if len(flat) <= room or not value or not isinstance(value, dict | list | tuple):
        return flat
    inner = indent + "  "
    if isinstance(value, dict):
        keys = [f"{inner}{json.dumps(key)}: " for key in value]
        lines = [k + readable_json(item, inner, WIDTH - len(k)) for k, item in zip(keys, value.values(), strict=True)]
        return "{\n" + ",\n".join(lines) + f"\n{indent}}}"
    if any(isinstance(item, dict | list | tuple) for item in value):
        lines = [readable_json(item, inner, RECORD_WIDTH if isinstance(item, dict) else WIDTH) for item in value]
    else:
        lines = list(filled_lines(map(json.dumps, value), WIDTH - len(inner)))
    return "[\n" + ",\n".join(inner + line for line in lines) + f"\n{indent}]"


def filled_lines(items: Iterable[str], width: int) -> Iterator[str]:
    """As many comma-separated items to a line as fit."""
    line = ""
    for item in items:
        if line and len(line) + len(item) + 3 > width:
            yield line
            line = ""
        line = f"{line}, {item}" if line else item
    yield line
