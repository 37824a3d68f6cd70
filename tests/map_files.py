"""Small maps and rasters, written by GDAL."""

import zipfile

import numpy as np
import pyogrio.raw
import rasterio
import shapely
from input_files import projected
from rasterio.transform import Affine

UTM, EAST, NORTH = "EPSG:32632", 340_000, 5_985_000
DRIVERS = {".shp": "ESRI Shapefile", ".gpkg": "GPKG", ".kml": "KML"}


def at(shape):
    """From metres off the site's south-west corner."""
    return shapely.transform(shape, lambda points: np.add(points, [EAST, NORTH]))


LEASE = at(shapely.box(0, 0, 8000, 6000))


def write_map(path, shapes, crs=UTM, layer=None, **attributes):
    """The shapes are in UTM, and the file in `crs`."""
    moved = shapely.transform(shapes, lambda points: projected(points, UTM, crs))
    columns = [np.array(values, object if isinstance(values[0], str) else None) for values in attributes.values()]
    pyogrio.raw.write(
        path, shapely.to_wkb(moved), columns, list(attributes), layer=layer, driver=DRIVERS[path.suffix], crs=crs,
        geometry_type=shapes[0].geom_type,
    )  # fmt: skip
    return path


def zipped(path, members):
    """`members` has the content for each name."""
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return path


def write_raster(path, values, west, north, cell, crs=UTM, **options):
    height, width = values.shape
    transform = Affine(cell, 0, west, 0, -cell, north)
    with rasterio.open(path, "w", "GTiff", width, height, 1, crs, transform, values.dtype, **options) as raster:
        raster.write(values, 1)
    return path
