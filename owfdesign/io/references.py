"""Replace the file names in a case with what the files hold."""

from typing import Any, Literal

from pydantic import Field

from owfdesign.case import Site
from owfdesign.case.fields import Name, Section
from owfdesign.case.validation import explain_errors
from owfdesign.errors import InputError
from owfdesign.io.draft import Draft
from owfdesign.io.readers.contents import read_contents
from owfdesign.io.readers.projection import Projector
from owfdesign.io.source import FileError, Source
from owfdesign.io.yaml_file import included

WHOLE_SECTIONS = ("turbine", "wind", "site")  # in this order, since the wind is wanted at hub height
AREA_KEYS = ("site.boundary", "site.exclusions", "site.obstacles")
POINT_KEYS = ("layout.positions", "layout.sites", "substations.positions")
DEPTH_KEY = "site.water_depth_m"
SERIES_KEY = "cables.losses.production_mw"
FILE_KEYS = (*AREA_KEYS, *POINT_KEYS, DEPTH_KEY, SERIES_KEY)


class FileReference(Section):
    """A file, with answers to what it leaves open."""

    file: Name = Field(description="Its path, relative to the case file.")
    sheet: Name | None = Field(None, description="The sheet of a workbook.")
    encoding: Name | None = Field(None, description="The code page of text that is not Unicode, such as cp1251.")
    decimal: Literal["point", "comma"] | None = Field(None, description="The decimal mark of numbers such as 1,234.")
    column: Name | None = Field(None, description="The column of a series or of depths, or a NetCDF variable.")
    crs: Name | None = Field(None, description="The CRS of the file's coordinates, where it is not site.crs.")


def resolve_references(data: dict[str, Any], case_file: Source) -> dict[str, Any]:
    """The keys of a case, with no file left to read."""
    draft = Draft(dict(data), Projector(None))
    references = [key for key in (*WHOLE_SECTIONS, *FILE_KEYS) if _names_a_file(draft.get(key))]
    if not references:
        return data
    if isinstance(crs := draft.get("site.crs"), str):
        with explain_errors(Site, "site"):
            draft.projector.crs = Site(crs=crs).crs
    inline = any(draft.get(key) for key in (*AREA_KEYS, *POINT_KEYS) if key not in references)
    draft.projector.has_unlabelled_metres = inline
    for key in references:
        source = _source(draft.get(key), key, case_file)
        try:
            source.check()
        except FileError as error:
            raise InputError(str(error), key) from None
        _resolve(key, source, draft)
    draft.adopt_crs()
    return draft.data


def _names_a_file(value: Any) -> bool:
    if isinstance(value, str):
        # A number in quotes, or with a unit, gets a better message from validation.
        ending = value.rpartition(".")[2]
        return "." in value and ending[:1].isalpha() and ending.isalnum()
    return isinstance(value, Source) or (isinstance(value, dict) and "file" in value)


def _source(value: Any, key: str, case_file: Source) -> Source:
    if isinstance(value, Source):
        return value
    options = {"file": value} if isinstance(value, str) else value
    with explain_errors(FileReference, key):
        reference = FileReference.model_validate({"file": options["file"]} if key in WHOLE_SECTIONS else options)
    path = included(case_file, reference.file).path
    return Source(path, notes=case_file.notes, **reference.model_dump(exclude={"file"}))


def _resolve(key: str, source: Source, draft: Draft) -> None:
    if key == DEPTH_KEY:
        from owfdesign.io.readers.depth_files import read_depth_grid

        draft.set(key, read_depth_grid(source, draft.farm_points(), draft.projector))
    elif key == SERIES_KEY:
        from owfdesign.io.readers.series import read_power_series

        draft.set(key, read_power_series(source))
    elif key in WHOLE_SECTIONS:
        _resolve_section(key, source, draft)
    else:
        _resolve_geometry(key, source, draft)


def _resolve_section(key: str, source: Source, draft: Draft) -> None:
    written = draft.get(key)
    overrides = {name: value for name, value in written.items() if name != "file"} if isinstance(written, dict) else {}
    found = read_contents(source, draft.projector, key, draft.get("turbine.hub_height_m"))
    if not found.get(key):
        raise InputError(f"{source.path} has no {key}. Name a windIO file that has.", key)
    draft.set(key, {**found.get(key), **overrides})
    for default, reason in found.defaults.items():
        section, _, name = default.partition(".")
        if section == key and name not in overrides:
            source.note(f"{default} is {found.get(default)} by default: {reason}")


def _resolve_geometry(key: str, source: Source, draft: Draft) -> None:
    wanted = key.replace("layout.sites", "layout.positions")
    found = read_contents(source, draft.projector, wanted)
    if not found.get(wanted):
        what = {"layout.positions": "turbines", "substations.positions": "substations"}.get(wanted, wanted[5:])
        raise InputError(f"{source.path} has no {what}. Check the file, and the kind that it gives each entry.", key)
    draft.set(key, found.get(wanted))
    if key not in POINT_KEYS:
        return
    names = f"{key.split('.')[0]}.names"
    if found.get(names) and draft.get(names) is None:
        draft.set(names, found.get(names))
    if key.startswith("layout") and found.get("substations.positions"):
        _adopt_substations(found, source, draft)


def _adopt_substations(found: Draft, source: Source, draft: Draft) -> None:
    """The substations in the turbines' file serve a case that gives none of its own."""
    if draft.get("substations.positions") is not None or draft.get("cables") is None:
        return
    if draft.get("substations.placement") in ("centroid", "cluster"):
        source.note(f"its substations are not used, since the placement is {draft.get('substations.placement')}.")
    elif isinstance(given := draft.get("substations") or {}, dict):
        stated = {key: value for key, value in given.items() if value is not None}
        draft.set("substations", {**found.get("substations"), **stated})
