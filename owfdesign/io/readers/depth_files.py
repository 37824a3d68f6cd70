"""Bathymetry from NetCDF, ESRI ASCII grids, and tables of x, y and depth."""

import io
import re
import warnings
from typing import Any

import numpy as np

from owfdesign.arrays import Floats
from owfdesign.errors import InputError, some
from owfdesign.io.readers import columns
from owfdesign.io.readers.bathymetry import Survey, fit_to_farm, survey_of_points
from owfdesign.io.readers.netcdf import is_numeric, open_netcdf, read_variable
from owfdesign.io.readers.numerals import number_columns
from owfdesign.io.readers.projection import WGS84, Projector
from owfdesign.io.readers.table import read_table, words
from owfdesign.io.source import FileError, Source
from owfdesign.io.yaml_file import NETCDF_SUFFIXES

MAX_TABLE_ROWS = 250_000
MAX_ESRI_CELLS = 8_000_000
DEPTH_WORDS = {"depth", "depths", "bathymetry", "bathy", "elevation", "z", "height", "band", "topo", "tiefe", "seabed"}


def read_depth_grid(source: Source, farm: Floats, projector: Projector) -> dict[str, Any]:
    """The keys of a `DepthGrid` that covers the `farm`'s points."""
    try:
        if source.suffix in NETCDF_SUFFIXES and not _is_esri(source):
            with open_netcdf(source) as dataset:
                return fit_to_farm(_netcdf_survey(dataset, source), farm, projector, source)
        if source.suffix in (".tif", ".tiff", ".yaml", ".yml"):
            raise InputError("depths are not read from this format. Give NetCDF, an ESRI ASCII grid, or x, y, depth.")
        survey = _esri_survey(source) if _is_esri(source) else _table_survey(source)
        return fit_to_farm(survey, farm, projector, source)
    except FileError:
        raise
    except InputError as error:
        raise source.error(error.message) from None


def _is_esri(source: Source) -> bool:
    return b"ncols" in source.read_bytes(limit_mb=200, first=200).replace(b"\0", b"").lower()


def _netcdf_survey(dataset: Any, source: Source) -> Survey:
    variables = dataset.variables
    grids = [name for name, v in variables.items() if is_numeric(v) and sum(length > 1 for length in v.shape) == 2]
    grids = [name for name in grids if not columns.coordinate_of(name)]
    named = [name for name in grids if name.lower() in DEPTH_WORDS] or [n for n in grids if DEPTH_WORDS & {*words(n)}]
    choices = [name for name in grids if name == source.column] if source.column else named or grids
    if len(choices) != 1:
        return _netcdf_soundings(variables, source)
    depth = variables[choices[0]]
    dimensions = [name for name, length in zip(depth.dimensions, depth.shape, strict=True) if length > 1]
    axes = {_axis_role(v): v for v in variables.values() if v.ndim == 1 and v.dimensions[0] in dimensions}
    x, y = (axes.get("x"), axes.get("y")) if "x" in axes else (axes.get("longitude"), axes.get("latitude"))
    if x is None or y is None or x.dimensions == y.dimensions:
        raise InputError(f"{depth.name} has no axes named x and y, or lon and lat. Export it as a regular grid.")
    scale = columns.metres_per_unit(getattr(depth, "units", ""))

    def read(rows: slice, cols: slice) -> Floats:
        window = {y.dimensions[0]: rows, x.dimensions[0]: cols}
        values = read_variable(depth, source, tuple(window.get(name, slice(None)) for name in depth.dimensions))
        values = values.squeeze(tuple(i for i, name in enumerate(depth.dimensions) if name not in window))
        return scale * (values if dimensions[0] == y.dimensions[0] else values.T)

    mapping = variables.get(str(getattr(depth, "grid_mapping", "")))
    stated = getattr(mapping, "crs_wkt", None) or getattr(mapping, "spatial_ref", None)
    crs = source.crs or (str(stated) if stated else None if "x" in axes else WGS84)
    east, north = (read_variable(a, source) * columns.metres_per_unit(getattr(a, "units", "")) for a in (x, y))
    upward = str(getattr(depth, "positive", "up" if "elevation" in words(depth.name) else "")).lower() == "up"
    return Survey(east, north, read, crs=crs, is_elevation=upward)


def _axis_role(variable: Any) -> str | None:
    units = str(getattr(variable, "units", "")).lower()
    by_units = {"degrees_east": "longitude", "degrees_north": "latitude"}.get(units)
    return by_units or columns.coordinate_of(variable.name)


def _netcdf_soundings(variables: dict[str, Any], source: Source) -> Survey:
    """Three variables along one dimension."""
    lists = [v for v in variables.values() if v.ndim == 1 and is_numeric(v)]
    roles = {_axis_role(v) or ("depth" if _is_depth(v.name, source) else ""): v for v in lists}
    for pair, crs in ((("x", "y"), None), (("longitude", "latitude"), WGS84)):
        found = [roles[role] for role in (*pair, "depth") if role in roles]
        if len(found) == 3 and len({variable.dimensions for variable in found}) == 1:
            if found[0].size > MAX_ESRI_CELLS / 4:
                raise InputError(f"has more than the limit of {MAX_ESRI_CELLS // 4:,} soundings. Crop or grid them.")
            return survey_of_points(np.column_stack([read_variable(v, source) for v in found]), source.crs or crs)
    remedy = "Give a grid named depth, or {file: ..., column: NAME} in the case."
    raise InputError(f"it is unclear which of the variables {some(list(variables))} is the depth. {remedy}")


def _is_depth(heading: Any, source: Source) -> bool:
    return words(heading) == words(source.column) if source.column else bool(DEPTH_WORDS.intersection(words(heading)))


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
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("error")  # older NumPy only warns where it stops at a word
            values = np.fromstring(text[heading.end() if heading else 0 :], sep=" ")
    except (ValueError, DeprecationWarning):
        raise InputError("the grid has a value that is not a number. Export it again.") from None
    if values.size != width * height:
        raise InputError(f"the grid has {values.size:,} values for {width} by {height} cells. Export it again.")
    grid = np.where(values == header.get("nodata_value"), np.nan, values).reshape(height, width)[::-1]
    sidecar = Source(source.path.with_suffix(".prj"))
    crs = source.crs or (sidecar.read_text(1).strip() if sidecar.path.is_file() else None)
    x, y = (starts[axis] + steps[axis] * np.arange(count) for axis, count in zip("xy", (width, height), strict=True))
    return Survey(x, y, lambda rows, cols: grid[rows, cols], crs=crs)


def _table_survey(source: Source) -> Survey:
    if (plain := _plain_xyz(source)) is not None:
        return survey_of_points(plain, source.crs)
    too_many = "That is the limit for a table of depths. Crop it to the farm, or give NetCDF."
    table = read_table(source, columns.has_coordinates, MAX_TABLE_ROWS, too_many)
    header, crs = table.header.cells if table.header else ["x", "y", "z"], source.crs
    if not (pair := columns.coordinate_columns(header, "x", "y")):
        pair, crs = columns.coordinate_columns(header, "longitude", "latitude") or (0, 1), crs or WGS84
    others = [index for index, heading in enumerate(header[:200]) if not columns.coordinate_of(heading)]
    depths = [index for index in others if _is_depth(header[index], source)] or ([] if source.column else others)
    if len(depths) != 1:
        raise InputError("it is unclear which column is the depth. Head one depth, or give {file: ..., column: NAME}.")
    if wide := next((row for row in table.rows if table.separator and len(row.cells) > len(header)), None):
        raise source.error("has more cells than expected. Give a header, and x, y and depth in each row.", wide.line)
    table.rows[:] = [row for row in table.rows if str(row.cell(depths[0])).lower() not in ("", "nan", "na", "n/a")]
    chosen = [*pair, depths[0]]
    points = number_columns(table, chosen, source) * [columns.metres_per_unit(header[index]) for index in chosen]
    return survey_of_points(points, crs, "elevation" in words(header[depths[0]]))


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
        return np.loadtxt(io.BytesIO(text.encode()), delimiter="," if first[1] == "," else None, ndmin=2)
    except ValueError:
        return None  # the careful reader names the line
