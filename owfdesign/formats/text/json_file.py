"""JSON as plain data, within bounds."""

import json
from collections import Counter
from typing import Any

from owfdesign.formats.text.source import Source

MAX_VALUES = 600_000


def read_json(source: Source) -> Any:
    return parse_json(source.read_text(), source)


def parse_json(text: str, source: Source, first_line: int = 1) -> Any:
    def without_duplicates(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
        if len(members := dict(pairs)) < len(pairs):
            key = Counter(key for key, _ in pairs).most_common(1)[0][0]
            raise source.error(f"one object has the key {key!r} twice. Keep one of the duplicates.")
        return members

    # Every value follows one of these marks, so they bound the memory before any is used.
    if sum(map(text.count, ",[{")) > MAX_VALUES:
        raise source.error(f"holds more than the limit of {MAX_VALUES:,} values. Keep only what the farm needs.")
    if not text.strip():
        raise source.error("is empty. Check that it was saved.")
    try:
        return json.loads(text, object_pairs_hook=without_duplicates, parse_int=_integer)
    except json.JSONDecodeError as error:
        message = f"is not valid JSON ({error.msg}, column {error.colno}). Check commas, brackets and quotes."
        raise source.error(message, first_line + error.lineno - 1) from None
    except RecursionError:
        raise source.error("the JSON nests deeper than the limit. Flatten it.") from None


def _integer(digits: str) -> int | float:
    """Python refuses very long integers, and NumPy overflows on them."""
    return int(digits) if len(digits) < 19 else float(digits)
