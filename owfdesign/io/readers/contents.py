"""Choose the reader for a file."""

from owfdesign.io.draft import Draft
from owfdesign.io.readers.projection import Projector
from owfdesign.io.request import Request
from owfdesign.io.source import Source
from owfdesign.io.yaml_file import NETCDF_SUFFIXES

GIS_SUFFIXES = (".shp", ".gpkg", ".kml", ".kmz", ".dxf", ".dwg")


def read_contents(source: Source, projector: Projector, request: Request) -> Draft:
    """The case keys that a file holds. Entries with no kind are taken to be of the key that is asked for."""
    wanted = request.key
    source.check()
    draft = Draft({}, projector)
    if source.suffix in (".yaml", ".yml") or (source.suffix in NETCDF_SUFFIXES and wanted == "wind"):
        from owfdesign.io.windio.system import read_windio

        read_windio(source, draft, request)
    elif source.suffix in (".geojson", ".json"):
        from owfdesign.io.readers.geojson import read_geojson

        read_geojson(source, draft, request)
    elif source.suffix in (*NETCDF_SUFFIXES, ".asc", ".xyz"):
        raise source.error(
            "is a grid, which makes no farm by itself. Name it in a case, as site.water_depth_m or wind."
        )
    elif source.suffix in GIS_SUFFIXES:
        raise source.error(f"{source.suffix} files are not read. Export the layer as GeoJSON.")
    elif wanted in ("turbine", "wind", "site"):
        raise source.error(f"cannot give the {wanted}. Name a windIO file, ending in .yaml.")
    else:
        from owfdesign.io.readers.positions import read_positions

        read_positions(source, draft, request)
    return draft
