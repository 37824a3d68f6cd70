"""Replace the file names in a case with what the files hold."""

import os
from typing import Any, Literal

from pydantic import Field

from owfdesign.case import Site
from owfdesign.case.fields import Index, Name, Section
from owfdesign.case.validation import explain_errors
from owfdesign.errors import InputError
from owfdesign.files.leftovers import account_for_leftovers
from owfdesign.formats.common.draft import Draft
from owfdesign.formats.common.projection import Projector
from owfdesign.formats.common.request import AREA_KEYS, EXCLUSIONS, OBSTACLES, SUBSTATIONS, TURBINES, Request
from owfdesign.formats.contents import read_contents
from owfdesign.formats.text.source import FileError, Source
from owfdesign.formats.text.yaml_file import included

WHOLE_SECTIONS = ("turbine", "wind", "site")  # in this order, since the wind is wanted at hub height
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
    farm: Index | None = Field(None, description="Which of a windIO file's farms, from 0.")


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
    sources = {key: _source(draft.get(key), key, case_file) for key in references}
    readings = []
    for key, source in sources.items():
        try:
            source.check()
        except FileError as error:
            raise InputError(str(error), key) from None
        request = _request(key, sources, draft)
        if found := _resolve(key, source, request, draft):
            readings.append((source, request, found))
    for source, request, found in readings:
        account_for_leftovers(found, request, source, draft)
    draft.adopt_crs()
    return draft.data


def _request(key: str, sources: dict[str, Source], draft: Draft) -> Request:
    def size(name: str) -> float | None:
        value = draft.get(f"turbine.{name}")
        return value if type(value) in (int, float) and 0 < value < 1e4 else None

    places = {name: (os.path.normpath(source.path), source.sheet) for name, source in sources.items()}
    same = [name for name, place in places.items() if place == places[key]]
    wanted, *named_for = (name.replace("layout.sites", TURBINES) for name in (key, *same))
    farm = None if key in WHOLE_SECTIONS else draft.get(f"{key}.farm")
    return Request(wanted, frozenset(named_for), size("hub_height_m"), size("rated_power_mw"), farm=farm)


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
    return Source(path, notes=case_file.notes, **reference.model_dump(exclude={"file", "farm"}))


def _resolve(key: str, source: Source, request: Request, draft: Draft) -> Draft | None:
    """Returns all that was read, where the file can hold more than the key."""
    if key == DEPTH_KEY:
        from owfdesign.formats.depths.reader import read_depth_grid

        draft.set(key, read_depth_grid(source, draft.farm_points(), draft.projector))
    elif key == SERIES_KEY:
        from owfdesign.formats.tables.series import read_power_series

        draft.set(key, read_power_series(source, request.rated_power_mw))
    elif key in WHOLE_SECTIONS:
        return _resolve_section(key, source, request, draft)
    else:
        return _resolve_geometry(key, source, request, draft)
    return None


def _resolve_section(key: str, source: Source, request: Request, draft: Draft) -> Draft | None:
    written = draft.get(key)
    overrides = {name: value for name, value in written.items() if name != "file"} if isinstance(written, dict) else {}
    found = read_contents(source, draft.projector, request)
    if not found.get(key):
        raise InputError(f"{source.path} has no {key}. Name a windIO file that has.", key)
    draft.set(key, {**found.get(key), **overrides})
    for default, reason in found.defaults.items():
        section, _, name = default.partition(".")
        if section == key and name not in overrides:
            source.note(f"{default} is {found.get(default)} by default: {reason}")
    if key != "site":
        return None
    for name in ("exclusions", "obstacles"):
        if overrides.get(name) == [] and found.get(f"site.{name}"):
            source.note(f"its {name} are not used, since the case gives an empty list beside the file.")
            found.set(f"site.{name}", None)
    return found


def _resolve_geometry(key: str, source: Source, request: Request, draft: Draft) -> Draft:
    wanted = str(request.key)
    found = read_contents(source, draft.projector, request)
    has_restrictions = wanted in (EXCLUSIONS, OBSTACLES) and (found.get(EXCLUSIONS) or found.get(OBSTACLES))
    if not found.get(wanted) and not has_restrictions:
        what = {TURBINES: "turbines", SUBSTATIONS: "substations"}.get(wanted, wanted[5:])
        raise InputError(f"{source.path} has no {what}. Check the file, and the kind that it gives each entry.", key)
    draft.set(key, found.get(wanted) or [])
    names = f"{key.split('.')[0]}.names"
    if key in POINT_KEYS and found.get(names) and draft.get(names) is None:
        draft.set(names, found.get(names))
    if key.startswith("layout") and found.get(SUBSTATIONS):
        _adopt_substations(found, draft)
    return found


def _adopt_substations(found: Draft, draft: Draft) -> None:
    """The substations in the turbines' file serve a case that gives none of its own."""
    if draft.get(SUBSTATIONS) is not None or draft.get("cables") is None:
        return
    given = draft.get("substations") or {}
    if isinstance(given, dict) and given.get("placement") not in ("centroid", "cluster"):
        stated = {key: value for key, value in given.items() if value is not None}
        draft.set("substations", {**found.get("substations"), **stated})
