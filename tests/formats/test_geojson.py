import pytest
import shapely
from input_files import box, collection, feature, write, write_case

from owfdesign.errors import InputError
from owfdesign.files.case_file import load_case
from owfdesign.files.importing import import_file
from owfdesign.geometry.areas import union

UTM = {"type": "name", "properties": {"name": "urn:ogc:def:crs:EPSG::32631"}}
ZONE = feature("Polygon", [box(3.0, 52.0, 3.1, 52.1)], kind="boundary")


def test_holes_and_islands_keep_their_area(tmp_path):
    rings = [box(0, 0, 9000, 9000), box(1000, 1000, 4000, 4000), box(5000, 5000, 6000, 6000)]
    island = box(2000, 2000, 3000, 3000)
    path = write(tmp_path / "site.geojson", collection(feature("MultiPolygon", [rings, [island]]), crs=UTM))
    site = import_file(path).case.site
    assert site.crs == "EPSG:32631"
    assert union(site.boundary).equals(shapely.MultiPolygon([(rings[0], rings[1:]), (island, [])]))


def test_one_file_serves_each_key_by_kind(tmp_path):
    wreck = feature("Polygon", [box(3.01, 52.01, 3.02, 52.02)], Type="Obstacle")
    reef = feature("Polygon", [box(3.05, 52.05, 3.07, 52.06)], name="exclusion zone 1")
    write(tmp_path / "a.geojson", collection(ZONE, wreck, reef))
    areas = dict.fromkeys(("boundary", "exclusions", "obstacles"), "a.geojson")
    changes = {"site": areas, "layout": {"count": 4, "min_spacing_diameters": 2}, "turbine.diameter_m": 150}
    site = load_case(write_case(tmp_path, changes | {"substations": {"placement": "centroid"}})).site
    square_km = [union(getattr(site, key)).area / 1e6 for key in areas]
    assert square_km == pytest.approx([76.3, 1.526, 0.763], rel=0.005)


def test_points_and_lines_give_a_design(tmp_path):
    a, b, hub = [3.02, 52.02], [3.04, 52.02], [3.06, 52.02]
    points = [feature("Point", a, name="A"), feature("Point", b, name="B"), feature("Point", hub, kind="substation")]
    lines = [feature("LineString", [b, [3.03, 52.03], a]), feature("LineString", [hub, b])]
    stray = [feature("LineString", [[3, 52], [3.1, 52]]), feature("Point", [3, 52], kind="met mast")]
    imported = import_file(write(tmp_path / "farm.geojson", collection(ZONE, *points, *lines, *stray)))
    assert [(c.source, c.target, c.load, len(c.route)) for c in imported.design.cables] == [(0, 1, 1, 3), (1, 2, 2, 2)]
    assert imported.design.turbine_names == ("A", "B")
    assert all(key in " ".join(imported.notes) for key in ("features.6", "features.7"))


def test_web_mercator_is_not_taken_for_true_metres(tmp_path):
    path = write(tmp_path / "a.geojson", feature("Polygon", [box(334000, 6800000, 344000, 6810000)]))
    site = import_file(path, crs="EPSG:3857").case.site
    assert union(site.boundary).area / 1e6 == pytest.approx(37.9, rel=0.01)


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (collection(feature("Polygon", [[[3, 52], [3.1, 52.1], [3.1, 52], [3, 52.1]]])), "features.0: .*intersects"),
        (collection(ZONE, feature("Polygon", [box(3.01, 52.01, 3.02, 52.02)])), "features.1: it is unclear"),
        (collection(feature("Point", [3, "52"])), "pair of finite numbers"),
        (collection(feature("Point", [52, 120])), "latitude is beyond 90"),
        (collection(), "no polygons or points"),
        ({"turbines": []}, "is not GeoJSON"),
    ],
)
def test_a_fault_is_named(content, cause, tmp_path):
    with pytest.raises(InputError, match=cause):
        import_file(write(tmp_path / "a.geojson", content))


def test_the_files_own_crs_prevails_over_the_option(tmp_path):
    area = feature("Polygon", [box(470000, 5980000, 479000, 5989000)])
    site = import_file(write(tmp_path / "a.geojson", collection(area, crs=UTM)), crs="EPSG:3857").case.site
    assert (site.crs, union(site.boundary).area) == ("EPSG:32631", pytest.approx(81e6))
