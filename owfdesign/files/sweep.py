"""The values of `--sweep` and `--set`, which are written in YAML."""

from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from owfdesign.errors import InputError
from owfdesign.formats.text.source import FileError, Source
from owfdesign.formats.text.yaml_file import read_yaml


@dataclass(frozen=True)
class _Typed(Source):
    """Text from the command line, for the reader of case files."""

    text: str = ""

    def read_text(self, *_: Any, **__: Any) -> str:
        return self.text


def parse_sweep(texts: Iterable[str]) -> dict[str, list[Any]]:
    """Each text is KEY=V1,V2, with values in YAML."""
    sweep: dict[str, list[Any]] = {}
    for text in texts:
        key, equals, values = (part.strip() for part in text.partition("="))
        if not (key and equals):
            raise InputError(f"{text!r} is not KEY=V1,V2. Name a case key and its values.", "--sweep")
        if key in sweep:
            raise InputError(f"{key} is given twice. List all its values at once.", "--sweep")
        sweep[key] = _typed(f"[{values}]", key, "--sweep")
    return sweep


def parse_settings(texts: Iterable[str]) -> dict[str, Any]:
    """Each text is KEY=VALUE, with the value in YAML."""
    settings = {}
    for text in texts:
        key, equals, value = (part.strip() for part in text.partition("="))
        if not (key and equals):
            raise InputError(f"{text!r} is not KEY=VALUE. Name a case key and its value.", "--set")
        settings[key] = _typed(value, key, "--set")
    return settings


def _typed(text: str, key: str, flag: str) -> Any:
    try:
        return read_yaml(_Typed(Path("values"), text=text))
    except FileError as error:
        raise InputError(f"{key}: {error.message}", flag) from None
