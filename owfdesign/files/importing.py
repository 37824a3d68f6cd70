"""Make a case from other tools' files."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from owfdesign.case import Case
from owfdesign.case.crs_checks import typical_spacing_m
from owfdesign.case.validation import explain_errors
from owfdesign.errors import InputError, some
from owfdesign.files.cable_defaults import add_cable_defaults
from owfdesign.files.case_text import case_text
from owfdesign.files.defaults import add_plant_defaults, default_boundary, default_turbine
from owfdesign.files.file_reference import SOURCE_OPTIONS, FileOptions
from owfdesign.files.gathering import Gathering, Input
from owfdesign.files.imported_design import design_of
from owfdesign.formats.common.draft import Draft, Link
from owfdesign.formats.common.network import towards_substations
from owfdesign.formats.common.projection import Projector, suits_a_case
from owfdesign.formats.common.request import BOUNDARY, CABLE_TYPES, TURBINES
from owfdesign.formats.gis.staging import MAP_SUFFIXES, main_file
from owfdesign.formats.tables.numerals import MARKS
from owfdesign.formats.text.answers import Answers
from owfdesign.formats.text.source import GEOTIFF_SUFFIXES, FileError, Source
from owfdesign.formats.text.yaml_file import NETCDF_SUFFIXES
from owfdesign.record import DesignRecord

# A turbine's cable mostly goes to one of its nearest neighbours.
LONGEST_TYPICAL_LINK_SPACINGS, FEWEST_LINKS_TO_TELL = 2.5, 15


@dataclass(frozen=True)
class Imported:
    paths: tuple[Path, ...]
    case: Case
    design: DesignRecord | None  # the network in the files, where they have one that is a tree
    defaults: dict[str, str]  # the reason for each key that the files did not give
    notes: tuple[str, ...]  # what was assumed, and what is not modelled

    @property
    def path(self) -> Path:
        return self.paths[0]

    def to_yaml(self) -> str:
        """The case file. It names no other file."""
        names = ", ".join(path.name for path in self.paths)
        return case_text(self.case, f"Imported from {names} by owfdesign.", self.defaults, self.notes)


def import_file(
    *paths: str | Path,
    named: Mapping[str, Sequence[str | Path]] | None = None,
    settings: Mapping[str, Any] | None = None,
    layout: int | None = None,
    **options: Any,
) -> Imported:
    """Read files into one case, with marked defaults for what they lack. Raises `InputError`.

    Each of `paths` is read for what it holds, and each of `named` for the case key that it is listed under.
    `settings` are dotted case keys that override the files. `options` are those of `FileOptions`: its `crs` is that of
    coordinates which state none, and if it is projected, degrees are projected to it. `layout` chooses among a windIO
    farm's layouts, from 0.
    """
    if options.get("decimal") not in (None, *MARKS):
        raise InputError(f"the decimal mark is {options['decimal']!r}. Give point or comma.")
    with explain_errors(FileOptions):
        chosen = FileOptions.model_validate(options)
    crs = chosen.crs or (settings or {}).get("site.crs")
    projector = Projector(crs if isinstance(crs, str) and suits_a_case(crs) else None)
    listed = [*((path, None) for path in paths), *((path, key) for key, own in (named or {}).items() for path in own)]
    keys = list(dict.fromkeys((main_file(Path(path)), key) for path, key in listed))
    if not keys:
        raise InputError("no file is named. Give one or more to import.")
    answers, notes = chosen.answers(are_shared=len(keys) > 1), list[str]()
    inputs = [Input.of(_source(path, key, chosen, projector, answers, notes), key) for path, key in keys]
    first = next((item.source for item in inputs if item.key in (None, BOUNDARY)), inputs[0].source)
    gathering = Gathering(Draft({}, projector), settings or {}, layout, chosen.farm)
    try:
        gathering.read(inputs)
        _refuse_idle(answers)
        case, design = _completed(gathering, first)
    except FileError:
        raise
    except InputError as error:
        raise first.error(error.message, key=error.key) if len(inputs) == 1 else error from None
    own_name = f"{first.path.name}: " if len(inputs) == 1 else ""
    told = tuple(note.removeprefix(own_name) for note in [*notes, *case.check_physics()])
    return Imported(tuple(item.source.path for item in inputs), case, design, gathering.draft.defaults, told)


def _source(
    path: Path, key: str | None, chosen: FileOptions, projector: Projector, answers: Answers, notes: list[str]
) -> Source:
    source = Source(
        path, notes=notes, answers=answers, crs_if_none=chosen.crs, **chosen.model_dump(include=SOURCE_OPTIONS)
    )
    if projector.crs or source.suffix in (*MAP_SUFFIXES, *GEOTIFF_SUFFIXES, *NETCDF_SUFFIXES):  # which state their own
        source = replace(source, crs=None)
    if key not in (None, BOUNDARY) and answers.are_shared:  # every wreck counts, whichever lease is chosen
        source = replace(
            source, answers=replace(answers, given={k: v for k, v in answers.given.items() if k != "where"})
        )
    return source


def _refuse_idle(answers: Answers) -> None:
    for name in answers.idle():
        cause = "fits nothing in these files" if name in ("where", "layer") else "has no use with these files"
        raise InputError(f"--{name.replace('_', '-')} {cause}. Correct or remove it.")


def _completed(gathering: Gathering, source: Source) -> tuple[Case, DesignRecord | None]:
    draft = gathering.draft
    draft.adopt_crs()
    draft.set("name", draft.get("name") or source.path.stem)
    network = _network(draft, source)
    if not draft.is_complete:
        if not (draft.get(BOUNDARY) or draft.get(TURBINES)) and gathering.givers.keys() & {
            "turbine",
            "wind",
            CABLE_TYPES,
        }:
            default_boundary(draft)
        default_turbine(draft, whole=bool(draft.get(BOUNDARY)))
        gathering.apply_settings(source)
        add_plant_defaults(draft, source)
        add_cable_defaults(draft, network, source)
    gathering.apply_settings(source)
    if unused := [key for key, value in gathering.settings.items() if draft.get(key) != value]:
        raise InputError(
            f"--set {unused[0]} has no use, since the case has no {unused[0].partition('.')[0]}. Remove it."
        )
    case = Case.from_dict(draft.data)
    design = design_of(case, network, draft.figures) if network else None
    if design:
        _note_overloads(case, design, source)
    return case, design


def _network(draft: Draft, source: Source) -> list[Link]:
    if not draft.links:
        return []
    turbines, stations = (len(draft.get(f"{key}.positions") or []) for key in ("layout", "substations"))
    try:
        return _refuse_misnumbered(towards_substations(draft.links, turbines, stations), draft)
    except InputError as error:
        source.note(f"its network is not used: {error}")
        return []


def _refuse_misnumbered(network: list[Link], draft: Draft) -> list[Link]:
    """Edges that were numbered for the turbines in another order still make a tree, but a wild one."""
    points = np.array(draft.get(TURBINES) or [])
    pairs = np.array([link[:2] for link in network if link.second < len(points) and not link.route])
    if len(pairs) >= FEWEST_LINKS_TO_TELL and not draft.is_complete and (spacing_m := typical_spacing_m(points)):
        length_m = np.median(np.hypot(*(points[pairs[:, 0]] - points[pairs[:, 1]]).T))
        if length_m > LONGEST_TYPICAL_LINK_SPACINGS * spacing_m:
            raise InputError(
                f"its edges do not match its coordinates. They are typically {length_m:,.0f} m long, among turbines "
                f"{spacing_m:,.0f} m apart. Number them in the order of the layout."
            )
    return network


def _note_overloads(case: Case, design: DesignRecord, source: Source) -> None:
    if rules := case.cables:
        capacity = {kind.name: rules.capacity(kind, case.turbine.rated_power_mw) for kind in rules.types}
        if overloaded := [cable.source for cable in design.cables if cable.load > capacity[cable.type]]:
            source.note(f"the cable from turbine {some(overloaded)} carries more than its type allows.")
