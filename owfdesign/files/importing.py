"""Make a case from a windIO, CSV, Excel or GeoJSON file."""

from dataclasses import dataclass
from pathlib import Path

from owfdesign.case import Case
from owfdesign.errors import InputError, some
from owfdesign.files.cable_defaults import add_cable_defaults
from owfdesign.files.case_text import case_text
from owfdesign.files.defaults import add_plant_defaults, default_turbine
from owfdesign.files.imported_design import design_of
from owfdesign.formats.common.draft import Draft, Link
from owfdesign.formats.common.network import towards_substations
from owfdesign.formats.common.projection import Projector, suits_a_case
from owfdesign.formats.common.request import Request
from owfdesign.formats.contents import read_contents
from owfdesign.formats.tables.numerals import MARKS
from owfdesign.formats.text.source import FileError, Source
from owfdesign.record import DesignRecord


@dataclass(frozen=True)
class Imported:
    path: Path
    case: Case
    design: DesignRecord | None  # the network in the file, where it has one that is a tree
    defaults: dict[str, str]  # the reason for each key that the file did not give
    notes: tuple[str, ...]  # what was assumed, and what is not modelled

    def to_yaml(self) -> str:
        """The case file. It names no other file."""
        return case_text(self.case, f"Imported from {self.path.name} by owfdesign.", self.defaults, self.notes)


def import_file(
    path: str | Path,
    *,
    crs: str | None = None,
    sheet: str | None = None,
    encoding: str | None = None,
    decimal: str | None = None,
    layout: int | None = None,
    farm: int | None = None,
) -> Imported:
    """Read a file into a case, with marked defaults for what it lacks. Raises `InputError`.

    `crs` is that of coordinates which state none. If it is projected, degrees are projected to it. `decimal` is
    `point` or `comma`. `farm` and `layout` choose among a windIO file's farms and that farm's layouts, from 0.
    """
    if decimal not in (None, *MARKS):
        raise InputError(f"the decimal mark is {decimal!r}. Give point or comma.")
    projector = Projector(crs if crs and suits_a_case(crs) else None)
    source = Source(Path(path), encoding, sheet, decimal, crs=None if projector.crs else crs)
    try:
        draft = read_contents(source, projector, Request(layout=layout, farm=farm, default_turbine=default_turbine))
        draft.adopt_crs()
        draft.set("name", draft.get("name") or source.path.stem)
        network = _network(draft, source)
        if not draft.is_complete:
            add_plant_defaults(draft, source)
            add_cable_defaults(draft, network, source)
        case = Case.from_dict(draft.data)
        design = design_of(case, network, draft.figures) if network else None
    except FileError:
        raise
    except InputError as error:
        raise source.error(error.message, key=error.key) from None
    if design:
        _note_overloads(case, design, source)
    notes = tuple(note.removeprefix(f"{source.path.name}: ") for note in [*source.notes, *case.check_physics()])
    return Imported(source.path, case, design, draft.defaults, notes)


def _network(draft: Draft, source: Source) -> list[Link]:
    if not draft.links:
        return []
    turbines, stations = (len(draft.get(f"{key}.positions") or []) for key in ("layout", "substations"))
    try:
        return towards_substations(draft.links, turbines, stations)
    except InputError as error:
        source.note(f"its network is not used: {error}")
        return []


def _note_overloads(case: Case, design: DesignRecord, source: Source) -> None:
    if rules := case.cables:
        capacity = {kind.name: rules.capacity(kind, case.turbine.rated_power_mw) for kind in rules.types}
        if overloaded := [cable.source for cable in design.cables if cable.load > capacity[cable.type]]:
            source.note(f"the cable from turbine {some(overloaded)} carries more than its type allows.")
