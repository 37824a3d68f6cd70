"""The commands that make or describe a case: import, init and schema."""

import json
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from owfdesign.atomic import write_atomically
from owfdesign.errors import InputError

if TYPE_CHECKING:
    from owfdesign.files.importing import Imported

Force = Annotated[bool, typer.Option("--force", help="Replace files that exist.")]
DEFAULT_CASE = Path("case.yaml")


def import_command(
    file: Annotated[Path, typer.Argument(help="A windIO, CSV, Excel or GeoJSON file.", readable=False)],
    out: Annotated[Path, typer.Option(help="The case to write.")] = DEFAULT_CASE,
    design: Annotated[Path | None, typer.Option(help="Also save the file's network here, as a design.json.")] = None,
    crs: Annotated[str | None, typer.Option(help="The CRS of the file's x and y, or to project degrees to.")] = None,
    sheet: Annotated[str | None, typer.Option(help="The sheet of a workbook.")] = None,
    encoding: Annotated[str | None, typer.Option(help="The code page of text that is not Unicode.")] = None,
    decimal: Annotated[str | None, typer.Option(help="point or comma, for numbers such as 1,234.")] = None,
    layout: Annotated[int | None, typer.Option(help="Which of a windIO farm's layouts, from 0.", min=0)] = None,
    farm: Annotated[int | None, typer.Option(help="Which of a windIO file's farms, from 0.", min=0)] = None,
    force: Force = False,
) -> None:
    """Make a case from windIO, CSV, Excel or GeoJSON."""
    targets = [out, design] if design else [out]
    if len({path.resolve() for path in (file, *targets)}) <= len(targets):
        raise InputError("the input, --out and --design must be different files. Rename one.")
    for target in targets:
        _check_target(target, force)

    from owfdesign.files.importing import import_file

    imported = import_file(file, crs=crs, sheet=sheet, encoding=encoding, decimal=decimal, layout=layout, farm=farm)
    contents = {out: imported.to_yaml()}
    if design:
        if imported.design is None:
            cause = next((note for note in imported.notes if "network" in note), "it has no cables.")
            raise InputError(f"{file}: {cause} Leave out --design to import the rest.")
        contents[design] = imported.design.model_dump_json(exclude_none=True, indent=1) + "\n"
    for target in contents:
        _make_folder(target)
    for target, content in contents.items():
        write_atomically(target, content)
    typer.echo("\n".join(_summary(imported, out, design)))


def init_command(
    file: Annotated[Path | None, typer.Argument(help="The case to write. Default: case.yaml.")] = None,
    out: Annotated[Path | None, typer.Option(help="The same, as an option.")] = None,
    force: Force = False,
) -> None:
    """Write a commented case to start from."""
    if file and out:
        raise InputError("the case is named twice. Give FILE or --out.")
    target = file or out or DEFAULT_CASE
    _check_target(target, force)

    from owfdesign.files.starter import starter_text

    _make_folder(target)
    write_atomically(target, starter_text())
    typer.echo(f"Wrote {target}. Edit it, then run: owfdesign design {target} --out results")


def schema_command() -> None:
    """Print the JSON Schema of a case file."""
    from owfdesign.files.schema import case_schema

    typer.echo(json.dumps(case_schema(), indent=2))


def _check_target(path: Path, force: bool) -> None:
    try:
        if path.exists() and not path.is_file():
            raise InputError(f"{path}: is a folder or a device. Name a file to write.")
        if path.exists() and not force:
            raise InputError(f"{path}: exists already. Give --force to replace it, or choose another name.")
    except OSError as error:
        raise InputError(f"{path}: cannot be written ({error.strerror}). Choose another place.") from None


def _make_folder(path: Path) -> None:
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"{path}: its folder cannot be made ({error.strerror}). Choose another place.") from None


def _summary(imported: "Imported", out: Path, design: Path | None) -> list[str]:
    case, network = imported.case, imported.design
    stations = case.substations.most_built if case.substations else 0
    lines = [f"Wrote {out}: {case.layout.turbine_count} turbine(s) and {stations} substation(s)."]
    if network:
        found = f"{len(network.cables)} cables, {(network.cable_length_m or 0) / 1e3:,.1f} km"
        lines.append(f"Wrote {design}: {found}." if design else f"The file has a network ({found}). --design saves it.")
    if imported.defaults:
        lines += ["", "Defaults, marked DEFAULT in the case. Check them before trusting a figure:"]
        keys = case.to_dict()
        for key, reason in imported.defaults.items():
            section, _, name = key.partition(".")
            value = json.dumps(keys[section][name] if name else keys[section])
            lines.append(f"  {key}{f' = {value}' if len(value) < 110 else ''}: {reason}")
    if imported.notes:
        lines += ["", "Notes:", *(f"  {note}" for note in imported.notes)]
    command = "design" if case.layout.count else "cables"
    return [*lines, "", f"Next: owfdesign {command} {out} --out results"]
