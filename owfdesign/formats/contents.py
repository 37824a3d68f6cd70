"""Choose the reader for a file."""

from owfdesign.formats.common.draft import Draft
from owfdesign.formats.common.projection import Projector
from owfdesign.formats.common.request import Request
from owfdesign.formats.text.source import Source
from owfdesign.formats.text.yaml_file import NETCDF_SUFFIXES

GIS_SUFFIXES = (".shp", ".gpkg", ".kml", ".kmz", ".dxf", ".dwg")


def read_contents(source: Source, projector: Projector, request: Request) -> Draft:
    """The case keys that a file holds. Entries with no kind are taken to be of the key that is asked for."""
    wanted = request.key
    source.check()
    draft = Draft({}, projector)
    if source.suffix in (".yaml", ".yml") or (source.suffix in NETCDF_SUFFIXES and wanted == "wind"):
        from owfdesign.formats.windio.reader import read_windio

        read_windio(source, draft, request)
    elif source.suffix in (".geojson", ".json"):
        from owfdesign.formats.geojson.reader import read_geojson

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
        from owfdesign.formats.tables.positions import read_positions

        read_positions(source, draft, request)
    return draft
