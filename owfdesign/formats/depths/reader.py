"""Bathymetry from GeoTIFF, NetCDF, ESRI ASCII and MoorPy grids, and tables of x, y and depth."""

import io
import re
import warnings
from typing import Any

import numpy as np

from owfdesign.arrays import Floats
from owfdesign.errors import InputError, some
from owfdesign.formats.common.netcdf import open_netcdf
from owfdesign.formats.common.projection import Projector
from owfdesign.formats.common.units import metres_per_unit
from owfdesign.formats.depths.bathymetry import Survey, fit_to_farm, survey_of_points
from owfdesign.formats.depths.geotiff import geotiff_survey
from owfdesign.formats.depths.netcdf import depth_unit_m, is_depth, netcdf_survey
from owfdesign.formats.tables import columns
from owfdesign.formats.tables.datums import crs_of_degrees, crs_of_metres, plane_scale
from owfdesign.formats.tables.numerals import number_columns
from owfdesign.formats.tables.table import Table, read_table
from owfdesign.formats.text.source import GEOTIFF_SUFFIXES, Source, errors_in
from owfdesign.formats.text.words import words
from owfdesign.formats.text.yaml_file import NETCDF_SUFFIXES

MAX_TABLE_ROWS = 250_000
MAX_ESRI_CELLS = 8_000_000
ESRI_KEYS = {
    "ncols",
    "nrows",
    "xllcorner",
    "yllcorner",
    "xllcenter",
    "yllcenter",
    "cellsize",
    "dx",
    "dy",
    "nodata_value",
}
MOORPY_HEADER = re.compile(r"nGridX\s+(\d{1,6})\s+nGridY\s+(\d{1,6})\s", re.IGNORECASE)


def read_depth_grid(source: Source, farm: Floats, projector: Projector) -> dict[str, Any]:
    """The keys of a `DepthGrid` that covers the `farm`'s points."""
    with errors_in(source):
        if source.suffix in NETCDF_SUFFIXES and not _is_esri(source):
            with open_netcdf(source) as dataset:
                return fit_to_farm(netcdf_survey(dataset, source), farm, projector, source)
        if source.suffix in GEOTIFF_SUFFIXES:
            with geotiff_survey(source) as survey:
                return fit_to_farm(survey, farm, projector, source)
        if source.suffix in (".yaml", ".yml", ".vrt", ".shp", ".gpkg", ".kml", ".kmz", ".zip"):
            raise InputError("depths are not read from this format. Give GeoTIFF, NetCDF, ESRI ASCII, or x, y, depth.")
        if _starts_with(b"ngridx", source):
            survey = _moorpy_survey(source)
        else:
            survey = _esri_survey(source) if _is_esri(source) else _table_survey(source, projector)
        return fit_to_farm(survey, farm, projector, source)


def _is_esri(source: Source) -> bool:
    return _starts_with(b"ncols", source)


def _starts_with(word: bytes, source: Source) -> bool:
    return word in source.read_bytes(limit_mb=200, first=200).replace(b"\0", b"").lower()


def _numbers(text: str) -> Floats:
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("error")  # older NumPy only warns where it stops at a word
            return np.fromstring(text, sep=" ")
    except (ValueError, DeprecationWarning):
        raise InputError("the grid has a value that is not a number. Export it again.") from None


def _moorpy_survey(source: Source) -> Survey:
    """A row of x, and then each y with its depths."""
    text = source.read_text()
    if not (header := MOORPY_HEADER.search(text[:500])):
        raise InputError("a MoorPy grid starts with the lines nGridX and nGridY, each with its count. Add them.")
    width, height, values = int(header[1]), int(header[2]), _numbers(text[header.end() :])
    if values.size != (needed := width + height * (width + 1)):
        raise InputError(f"the grid has {values.size:,} numbers, and {width} by {height} needs {needed:,}. Match them.")
    table, unit_m = values[width:].reshape(height, width + 1), depth_unit_m(None, source.crs, source)
    return Survey(
        values[:width], table[:, 0], lambda rows, cols: table[:, 1:][rows, cols], crs=source.crs, unit_m=unit_m
    )


def _esri_survey(source: Source) -> Survey:
    text = source.read_text().replace(",", ".")
    heading = re.match(r"(?:\s*[a-zA-Z_]{2,20}[ \t]+\S+[ \t]*\n){1,10}", text)
    entries = heading[0].lower().split() if heading else []
    try:
        header = {key: float(value) for key, value in zip(entries[::2], entries[1::2], strict=True)}
        width, height = int(header["ncols"]), int(header["nrows"])
        steps = {axis: header.get(f"d{axis}") or header["cellsize"] for axis in "xy"}
        starts = {
            axis: header[f"{axis}llcenter"] if f"{axis}llcenter" in header else header[f"{axis}llcorner"] + step / 2
            for axis, step in steps.items()
        }
    except (KeyError, ValueError, OverflowError):
        raise InputError("the grid's header needs ncols, nrows, xllcorner, yllcorner and cellsize. Add them.") from None
    if min(width, height) < 2 or width * height > MAX_ESRI_CELLS:
        raise InputError(
            f"the grid is {width} by {height}. Give from 2 by 2 up to the limit of {MAX_ESRI_CELLS:,} cells."
        )
    values = _numbers(text[heading.end() if heading else 0 :])
    if values.size != width * height:
        raise InputError(f"the grid has {values.size:,} values for {width} by {height} cells. Export it again.")
    grid = np.where(values == header.get("nodata_value"), np.nan, values).reshape(height, width)[::-1]
    sidecar = Source(source.path.with_suffix(".prj"))
    crs = source.forced_crs or (sidecar.read_text(1).strip() if sidecar.path.is_file() else source.crs)
    x, y = (starts[axis] + steps[axis] * np.arange(count) for axis, count in zip("xy", (width, height), strict=True))
    if others := [key for key in header if key not in ESRI_KEYS]:
        source.note(f"{some(others)} in its header is not used.")
    return Survey(x, y, lambda rows, cols: grid[rows, cols], crs=crs, unit_m=depth_unit_m(None, crs, source))


def _table_survey(source: Source, projector: Projector) -> Survey:
    if (plain := _plain_xyz(source)) is not None:
        return survey_of_points(plain, source.crs)
    too_many = "That is the limit for a table of depths. Crop it to the farm, or give NetCDF."
    table = read_table(source, columns.has_coordinates, MAX_TABLE_ROWS, too_many)
    header = table.header.cells if table.header else ["x", "y", "z"]
    plane = columns.coordinate_columns(header, "x", "y")
    pair = plane or columns.coordinate_columns(header, "longitude", "latitude") or (0, 1)
    others = [index for index, heading in enumerate(header[:200]) if not columns.coordinate_of(heading)]
    depths = [index for index in others if is_depth(header[index], source)] or ([] if source.column else others)
    if len(depths) != 1:
        raise InputError("it is unclear which column is the depth. Head one depth, or give {file: ..., column: NAME}.")
    if wide := next((row for row in table.rows if table.separator and len(row.cells) > len(header)), None):
        raise source.error("has more cells than expected. Give a header, and x, y and depth in each row.", wide.line)
    measured = [row for row in table.rows if str(row.cell(depths[0])).lower() not in ("", "nan", "na", "n/a")]
    if not measured:
        raise InputError("no row has a depth. Give x, y and depth in each row.")
    if gaps := len(table.rows) - len(measured):
        source.note(f"{gaps:,} rows have no depth, and are not used.")
    table.rows[:] = measured
    crs = crs_of_metres(table, pair, source, projector.crs) if plane else crs_of_degrees(table, pair, source)
    # Together, so that one column's decimal mark settles another's.
    points = number_columns(table, [*pair, depths[0]], source) * [
        *(plane_scale(table, pair, crs, source) if plane else (1, 1)),
        1,
    ]
    unit_m = depth_unit_m(_stated_unit(table, depths[0]), crs, source)
    table.note_unused([*pair, depths[0]], source)
    return survey_of_points(points, crs, "elevation" in words(header[depths[0]]), unit_m)


def _stated_unit(table: Table, column: int) -> float | None:
    """In the heading, or in a title such as `Depths in fathoms`."""
    titles = " ".join(word for row in table.remarks for cell in row.cells[:10] for word in words(cell))
    title = re.search(r"\b(?:depths?|soundings|elevations?) (?:are )?(?:in )?(\w+)", titles)
    return metres_per_unit(table.heading(column)) or (metres_per_unit(title[1]) if title else None)


def _plain_xyz(source: Source) -> Floats | None:
    """Three bare numbers a line, as survey software writes by the million. NumPy reads those far faster."""
    if source.suffix.startswith(".xls") or source.decimal:
        return None
    text = re.sub(r"(?i)\Ax[, \t]+y[, \t]+(z|depth|depth_m) *\n", "", source.read_text(), count=1)
    if not (first := re.match(r"\s*[-\d.e+]+([, \t]) *[-\d.e+]+[, \t] *[-\d.e+]+ *\n", text[:500])):
        return None
    if sum(map(text.count, "\n,")) > MAX_ESRI_CELLS // 2:
        return None
    try:
        points = np.loadtxt(io.BytesIO(text.encode()), delimiter="," if first[1] == "," else None, ndmin=2)
    except ValueError:
        return None  # the careful reader names the line
    source.note("its columns were read as x, y and a depth in metres.")
    return points
