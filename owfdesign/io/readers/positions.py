"""Turbine and substation positions from CSV and Excel."""

from typing import Any

import numpy as np

from owfdesign.arrays import Floats
from owfdesign.case import MAX_TURBINES
from owfdesign.case.fields import MAX_SUBSTATIONS
from owfdesign.case.site import MAX_SITES
from owfdesign.errors import InputError, some
from owfdesign.io.draft import Draft
from owfdesign.io.readers import columns
from owfdesign.io.readers.numerals import angle_column, number_columns, number_readings
from owfdesign.io.readers.projection import WGS84, Projector, looks_like_degrees, parse_crs, transform, utm_zone
from owfdesign.io.readers.table import Row, Table, read_table, words
from owfdesign.io.source import FileError, Source, give_option

TURBINES, SUBSTATIONS = "layout.positions", "substations.positions"
SAME_PLACE_M = 20  # degrees are often rounded to four decimals
NO_HEADER = "Add a header row with x and y (or easting and northing), or latitude and longitude."


def read_positions(source: Source, draft: Draft, wanted: str | None) -> None:
    """Put the table's points into the draft. Where a polygon is `wanted`, they are its corners."""
    too_many = f"The limits are {MAX_TURBINES:,} turbines and {MAX_SITES:,} candidate sites. Split the farm."
    table = read_table(source, columns.has_coordinates, MAX_SITES + MAX_SUBSTATIONS, too_many)
    if table.header is None:
        table = _with_assumed_header(table, source)
    header = table.header or Row(0, [])
    table = _without_stray_rows(table, header, source)
    try:
        points = _points(table, header, source, draft.projector)
    except FileError:
        raise
    except InputError as error:
        raise source.error(error.message) from None
    if wanted and wanted.startswith("site."):
        draft.set(wanted, [points.tolist()])
        return
    kind_column = _kind_column(table, header)
    names = _names(table, header, kind_column)
    kinds = _kinds(table, kind_column, names, wanted or TURBINES, source)
    _refuse_repeats(table, [f"at {point}" for point in points.round(2).tolist()], source)
    for key in (TURBINES, SUBSTATIONS):
        chosen = [index for index, kind in enumerate(kinds) if kind == key]
        draft.set_points(key.split(".")[0], points[chosen], _filled([names[index] for index in chosen], key))
        own = [f"named {name!r}" if name and kind == key else "" for name, kind in zip(names, kinds, strict=True)]
        _refuse_repeats(table, own, source)
    if wanted is None:
        used = [kind_column, _name_column(header, kind_column)]
        others = [h for i, h in enumerate(header.cells) if h and i not in used and not columns.coordinate_of(h)]
        if others:
            source.note(f"the columns {some(others)} are not used.")


def _with_assumed_header(table: Table, source: Source) -> Table:
    """Two columns of numbers, perhaps after one of names, can only be x and y."""
    first = table.rows[0]
    numeric = [bool(number_readings(cell)) for cell in first.cells[:4]]
    if numeric not in ([True, True], [False, True, True]):
        widest = max(table.rows[:10], key=lambda row: len(row.cells))
        shown = some([repr(str(cell)[:30]) for cell in widest.cells])
        raise source.error(f"no row names the coordinates; this one has {shown}. {NO_HEADER}", widest.line)
    source.note("it has no header, so its numbers were read as x, then y.")
    return Table(Row(0, ["name", "x", "y"][-len(numeric) :]), table.rows, table.separator)


def _without_stray_rows(table: Table, header: Row, source: Source) -> Table:
    rows = table.rows
    # A last row of prose is a footnote. One with just a name is a turbine whose position was forgotten.
    while len(rows) > 1 and len(rows[-1].cells) == 1 and len(words(rows[-1].cells[0])) > 3:
        source.note(f"line {rows[-1].line} was taken for a footnote.")
        rows = rows[:-1]
    for row in rows:
        if table.separator and len(row.cells) > len(header.cells):
            raise source.error(
                f"has {len(row.cells)} cells under {len(header.cells)} headings. "
                "Quote cells that hold the separator, or part the columns with semicolons if decimals have commas.",
                row.line,
            )
    return Table(header, rows, table.separator)


def _points(table: Table, header: Row, source: Source, projector: Projector) -> Floats:
    plane = columns.coordinate_columns(header.cells, "x", "y")
    globe = columns.coordinate_columns(header.cells, "longitude", "latitude")
    geographic = source.crs if source.crs and parse_crs(source.crs).is_geographic else None
    if plane and globe:
        filled = [any(row.cell(pair[0]) != "" for row in table.rows) for pair in (plane, globe)]
        plane, globe = plane if filled[0] else None, globe if filled[1] or not filled[0] else None
    if geographic and header.line:
        plane, globe = None, globe or plane
    degrees = _degrees(table, header, globe, source) if globe else None
    if plane is None:
        return projector.to_metres(np.asarray(degrees), geographic or WGS84)
    points = number_columns(table, plane, source, "m") * [columns.metres_per_unit(header.cell(i)) for i in plane]
    if looks_like_degrees(points):
        advice = f" If x is the longitude: {give_option('crs', WGS84)}" if header.line else ""
        raise InputError(f"x and y look like degrees, not metres. Head the columns latitude and longitude.{advice}")
    crs = source.crs
    if degrees is not None:
        stated = crs or projector.crs
        apart = np.hypot(*(transform(degrees, WGS84, stated or utm_zone(degrees)) - points).T)
        if apart.max() <= SAME_PLACE_M:
            crs = stated or utm_zone(degrees)
        elif stated:
            message = f"x and y are {apart.max():,.0f} m from the latitude and longitude in {stated}."
            raise source.error(f"{message} Correct the CRS, or keep one pair.", table.rows[apart.argmax()].line)
        else:
            source.note("x and y were used. They do not match the latitude and longitude in UTM, so give their CRS.")
    return projector.to_metres(points, crs)


def _degrees(table: Table, header: Row, pair: tuple[int, int], source: Source) -> Floats:
    axes = []
    for column, hemispheres in zip(pair, ("EW", "NS"), strict=True):
        values = angle_column(table, column, hemispheres, source)
        heading = set(words(header.cell(column)))
        negative, positive = ({"w", "west"}, {"e", "east"}) if hemispheres == "EW" else ({"s", "south"}, {"n", "north"})
        # "Longitude (W)" over plain numbers counts them westward.
        axes.append(-np.abs(values) if heading & negative and not heading & positive else values)
        beside = {str(row.cell(column + 1)).upper() for row in table.rows}
        if beside <= set(hemispheres):
            signs = [-1 if str(row.cell(column + 1)).upper() == hemispheres[1] else 1 for row in table.rows]
            axes[-1] = np.abs(values) * signs
    return np.column_stack(axes)


def _kind_column(table: Table, header: Row) -> int | None:
    """A column headed `type` may hold turbine models instead."""
    for column in columns.columns_headed(header.cells, columns.KIND_HEADINGS):
        if words(header.cell(column)) == ["kind"] or any(columns.point_kind(row.cell(column)) for row in table.rows):
            return column
    return None


def _name_column(header: Row, kind_column: int | None) -> int | None:
    headed = columns.columns_headed(header.cells, columns.NAME_HEADINGS)
    loosely = [index for index, heading in enumerate(header.cells[:200]) if {"name", "id"} & set(words(heading))]
    return next((column for column in [*headed, *loosely] if column != kind_column), None)


def _names(table: Table, header: Row, kind_column: int | None) -> list[str]:
    column = _name_column(header, kind_column)
    if column is None and kind_column != 0 and not columns.coordinate_of(header.cell(0)):
        first = [row.cell(0) for row in table.rows]
        if len(set(first)) == len(first) and not any(map(number_readings, first)):
            column = 0
    return [_as_name(row.cell(column)) for row in table.rows]


def _as_name(cell: Any) -> str:
    name = str(int(cell)) if isinstance(cell, float) and cell.is_integer() else str(cell)
    # A quote before =, +, - or @ is how exports keep a spreadsheet from running a name.
    return name[1:] if name[:2] in ("'=", "'+", "'-", "'@") else name


def _kinds(table: Table, column: int | None, names: list[str], unlabelled: str, source: Source) -> list[str]:
    if column is None:
        stations = [name for name in names if columns.is_substation_name(name)]
        if not stations or (unlabelled == SUBSTATIONS and len(names) <= 2 * len(stations)):
            return [unlabelled] * len(names)
        source.note(f"by name, {some(stations)} was taken for a substation. A kind column would settle it.")
        return [SUBSTATIONS if name in stations else TURBINES for name in names]
    kinds = [columns.point_kind(row.cell(column)) for row in table.rows]
    for row, kind in zip(table.rows, kinds, strict=True):
        # People mark just the substations, and leave the turbines blank.
        if kind is None and (row.cell(column) != "" or TURBINES in kinds):
            message = f"the kind is {str(row.cell(column))[:40]!r}. Write turbine or substation, or remove the row."
            raise source.error(message, row.line)
    return [kind or TURBINES for kind in kinds]


def _filled(names: list[str], key: str) -> list[str] | None:
    prefix = "T" if key == TURBINES else "S"
    return [name or f"{prefix}{index}" for index, name in enumerate(names)] if any(names) else None


def _refuse_repeats(table: Table, labels: list[str], source: Source) -> None:
    seen: dict[str, int] = {}
    for row, label in zip(table.rows, labels, strict=True):
        if label and seen.setdefault(label, row.line) != row.line:
            raise source.error(
                f"is a duplicate of line {seen[label]}: both are {label}. Change or remove one.", row.line
            )
