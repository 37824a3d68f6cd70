"""Read a case file, or a built-in case."""

from pathlib import Path

from ruamel.yaml import YAML

from owfdesign.case import Case


def load_case(source: str | Path) -> Case:
    """The case in a YAML file, or the built-in case of that name."""
    path = Path(source) if Path(source).exists() else Path(__file__).parent / "cases" / f"{source}.yaml"
    return Case.from_dict(YAML(typ="safe").load(path))
