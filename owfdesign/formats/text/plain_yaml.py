"""Write dictionaries and lists as YAML. A YAML library takes half a minute over a depth grid; this takes a second."""

from collections.abc import Iterator
from typing import Any

from owfdesign.formats.text.readable_json import WIDTH, filled_lines


def plain_yaml(document: dict[str, Any]) -> str:
    """Keys are written bare, so they must be identifiers. YAML 1.1 and 1.2 read the result alike."""
    return "".join(f"{line}\n" for line in _block(document))


def _block(value: dict[str, Any] | list[Any]) -> Iterator[str]:
    if isinstance(value, list):
        for item in value:
            first, *rest = _block(item) if _is_block(item) else _flow(item)
            yield f"- {first}"
            yield from (f"  {line}" for line in rest)
        return
    for key, item in value.items():
        lines = list(_block(item) if _is_block(item) else _flow(item))
        yield f"{key}:" if _is_block(item) else f"{key}: {lines.pop(0)}"
        yield from (f"  {line}" for line in lines)


def _is_block(value: Any) -> bool:
    return isinstance(value, dict) or (isinstance(value, list) and bool(value) and isinstance(value[0], dict | list))


def _flow(value: Any) -> list[str]:
    if not isinstance(value, list):
        return [_scalar(value)]
    return ("[" + ",\n".join(filled_lines(map(_scalar, value), WIDTH - 30)) + "]").split("\n")


def _scalar(value: str | float | None) -> str:
    if value is None:
        return "null"
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, str):
        return '"' + value.encode("unicode_escape").decode("ascii").replace('"', '\\"') + '"'
    text = repr(value)
    # YAML 1.1 takes 1e-05 for a string.
    return text.replace("e", ".0e") if isinstance(value, float) and "." not in text else text
