"""The commented case that `owfdesign init` writes. Imports take their stand-in turbine, wind and prices from it."""

from pathlib import Path
from typing import Any

from owfdesign.formats.text.source import Source
from owfdesign.formats.text.yaml_file import read_yaml

STARTER = Source(Path(__file__).with_suffix(".yaml"))


def starter_text() -> str:
    return STARTER.read_text()


def starter_section(name: str) -> dict[str, Any]:
    """Without the landfall, which belongs to the example's site."""
    return {key: value for key, value in read_yaml(STARTER)[name].items() if key != "landfall"}
