"""Bathymetry from GeoTIFF, through rasterio. Only the window under the farm is read."""

import math
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np

from owfdesign.arrays import Floats
from owfdesign.errors import InputError, some
from owfdesign.formats.common.units import stated_metres_per_unit
from owfdesign.formats.depths.bathymetry import Survey
from owfdesign.formats.depths.netcdf import depth_unit_m, is_depth
from owfdesign.formats.text.source import Source, give_option

MAX_BLOCK_CELLS = 60_000_000  # a block is unpacked whole
MAX_SIDE = 2_000_000
ROWS_AT_ONCE = 256
# GDAL would open files beside this one, and those may be virtual datasets that point anywhere.
NO_SIDECARS = {"GDAL_DISABLE_READDIR_ON_OPEN": "EMPTY_DIR", "GDAL_PAM_ENABLED": "NO", "GDAL_CACHEMAX": 256_000_000}


@contextmanager
def geotiff_survey(source: Source) -> Iterator[Survey]:
    import rasterio
    from rasterio.io import DatasetReader

    source.check()
    try:
        with rasterio.Env(**NO_SIDECARS), warnings.catch_warnings():
            warnings.simplefilter("ignore", rasterio.errors.NotGeoreferencedWarning)
            # An absolute path, which cannot be taken for an address, and no driver but this one.
            with DatasetReader(str(source.path.resolve()), driver="GTiff", OVERVIEW_LEVEL="NONE") as dataset:
                yield _survey(dataset, source)
    except (rasterio.errors.RasterioError, rasterio.errors.CRSError, UnicodeError) as error:
        raise source.error(f"cannot be read as GeoTIFF ({error!s:.100}). Export it again.") from None


def _survey(dataset: Any, source: Source) -> Survey:
    band = _band(dataset, source)
    if math.prod(dataset.block_shapes[band]) > MAX_BLOCK_CELLS or max(dataset.shape) > MAX_SIDE:
        limits = f"{MAX_BLOCK_CELLS:,} cells in a block or {MAX_SIDE:,} along a side"
        raise InputError(f"is over the limit of {limits}. Crop it, or save it with tiles.")
    x, y = _cell_centres(dataset, source)
    sidecar = Source(source.path.with_suffix(".prj"))
    crs = source.crs or (dataset.crs.to_string() if dataset.crs else None)
    crs = crs or (sidecar.read_text(1).strip() if sidecar.path.is_file() else source.crs_if_none)
    if crs is None:
        source.note("it names no CRS, and was taken to be in the case's.")

    def read(rows: slice, columns: slice) -> Floats:
        wanted, across = range(len(y))[rows], range(len(x))[columns]
        strips = []
        for first in range(0, len(wanted), per_strip := max(ROWS_AT_ONCE // wanted.step, 1)):
            strip = wanted[first : first + per_strip]
            window = (strip[0], strip[-1] + 1), (across[0], across[-1] + 1)
            cells = dataset.read(band + 1, window=window, masked=True)[:: wanted.step, :: across.step]
            strips.append(np.ma.filled(cells.astype(float), np.nan))
        return np.vstack(strips) * dataset.scales[band] + dataset.offsets[band]

    unit_m = depth_unit_m(stated_metres_per_unit(dataset.units[band]), crs, source)
    is_elevation = (dataset.descriptions[band] or "").lower() == "elevation"
    return Survey(x, y, read, crs=crs, is_elevation=is_elevation, unit_m=unit_m)


def _band(dataset: Any, source: Source) -> int:
    """From 0, though GIS programs and the user count from 1."""
    if {"red", "palette"} & {colours.name for colours in dataset.colorinterp} or "complex" in dataset.dtypes[0]:
        raise InputError("is a picture, whose cells hold colours and not depths. Export the raw values.")
    labels = [text or str(number) for number, text in enumerate(dataset.descriptions, 1)]
    found = [band for band, label in enumerate(labels) if is_depth(label, source) or source.column == str(band + 1)]
    if not found and not source.column:
        found = [band for band, colours in enumerate(dataset.colorinterp) if colours.name != "alpha"]
    if len(found) != 1:
        raise InputError(f"it is unclear which of the bands {some(labels)} is the depth. {give_option('column', '1')}")
    if len(labels) > 1:
        source.note(f"of its {len(labels)} bands, the depths are those of {labels[found[0]]}.")
    return found[0]


def _cell_centres(dataset: Any, source: Source) -> tuple[Floats, Floats]:
    width, shear_x, west, shear_y, height, north = dataset.transform[:6]
    first = [west + width / 2, north + height / 2]
    if dataset.transform.is_identity:
        world_file = Source(source.path.with_suffix(".tfw"))
        if not world_file.path.is_file():
            raise InputError("does not say where its cells are. Export it as a GeoTIFF, or put its .tfw beside it.")
        try:
            width, shear_y, shear_x, height, *first = map(float, world_file.read_text(1).replace(",", ".").split())
        except ValueError:
            first = []
        if len(first) != 2:
            raise world_file.error("is not a world file, which has six numbers. Export it again.")
    if shear_x or shear_y:
        raise InputError("its grid is rotated. Warp it so that its rows run from west to east.")
    return first[0] + width * np.arange(dataset.width), first[1] + height * np.arange(dataset.height)
