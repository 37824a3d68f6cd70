"""No exclusion or obstacle is lost on its way from a file into a case."""

import json
import math

import numpy as np
import pytest
import shapely
from input_files import box, collection, feature, projected, system, write, write_case
from report.sample_designs import full

from owfdesign.errors import InputError
from owfdesign.files.case_file import load_case
from owfdesign.files.importing import import_file
from owfdesign.formats.geojson.writer import design_geojson
from owfdesign.geometry.areas import union

LEASE = box(0, 0, 9000, 9000)
FREE_LAYOUT = {
    "layout": {"count": 4, "min_spacing_diameters": 2},
    "turbine.diameter_m": 150,
    "substations": {"placement": "centroid"},
}


def square(index, **properties):
    return feature("Polygon", [box(1000 * index, 1000, 1000 * index + 500, 1500)], **properties)


def lease(**properties):
    return feature("Polygon", [LEASE], **properties)


@pytest.fixture
def site(tmp_path):
    def load(content, *keys, name="a.geojson", **others):
        write(tmp_path / name, collection(*content) if isinstance(content, list) else content)
        areas = {"boundary": [LEASE], **others, **dict.fromkeys(keys, name)}
        return load_case(write_case(tmp_path, FREE_LAYOUT | {"site": areas})).site

    return load


def counts(site):
    return len(site.boundary), len(site.exclusions), len(site.obstacles)


@pytest.mark.parametrize("label", ["type", "name", "kind", "layer"])
@pytest.mark.parametrize(("key", "expected"), [("obstacles", (1, 0, 5)), ("exclusions", (1, 5, 0))])
def test_the_key_that_names_the_file_decides_over_loose_labels(label, key, expected, site):
    texts = ["Wreck", "Disposal site", "Archaeological Exclusion Zone", "Lease boundary of others", "Obstacle 7"]
    assert counts(site([square(i + 1, **{label: text}) for i, text in enumerate(texts)], key)) == expected


@pytest.mark.parametrize(
    ("keys", "expected"),
    [
        (["exclusions"], (1, 2, 1)),
        (["obstacles"], (1, 1, 2)),
        (["exclusions", "obstacles"], (1, 1, 2)),
        (["boundary", "obstacles"], (1, 1, 2)),
    ],
)
def test_an_exact_kind_holds_whichever_key_names_the_file(keys, expected, site):
    shapes = [lease(kind="boundary"), square(1, kind="exclusion"), square(2, kind="Obstacle"), square(3)]
    assert counts(site(shapes, *keys)) == expected


def test_the_boundarys_file_adds_to_the_cases_own_restrictions(site, caplog):
    shapes = [lease(), square(1, kind="obstacle"), square(2, name="No-go area"), square(3, kind="exclusion")]
    found = site(shapes, "boundary", exclusions=[box(3000, 1000, 3500, 1500), box(0, 5000, 900, 5900)])
    assert counts(found) == (1, 3, 1)
    assert "also holds 1 of site.obstacles" in caplog.text


def test_the_turbines_file_brings_its_restrictions(tmp_path):
    points = [feature("Point", [x, 5000]) for x in (1000, 2000)]
    write(tmp_path / "a.geojson", collection(*points, square(1, kind="obstacle")))
    write(tmp_path / "plant.yaml", system({"site.exclusions.polygons": [{"x": [0, 500, 0], "y": [900, 900, 1400]}]}))
    for name, expected in (("a.geojson", (0, 0, 1)), ("plant.yaml", (0, 1, 0))):
        case = load_case(write_case(tmp_path, {"layout.positions": name, "substations.positions": [[0, 0]]}))
        assert counts(case.site) == expected


def test_windios_exclusions_are_obstacles_where_the_case_says_so(site):
    plant = system({"site.exclusions.polygons": [{"x": [0, 500, 0], "y": [900, 900, 1400]}]})
    assert counts(site(plant, "obstacles", name="plant.yaml")) == (1, 0, 1)


@pytest.mark.parametrize(("beside", "exclusions"), [([box(0, 0, 100, 100)], 2), ([], 0)])
def test_exclusions_beside_a_sites_file_add_to_its_own_unless_empty(beside, exclusions, tmp_path):
    write(tmp_path / "a.geojson", collection(lease(), square(1, kind="exclusion")))
    changes = FREE_LAYOUT | {"site": {"file": "a.geojson", "exclusions": beside}}
    assert len(load_case(write_case(tmp_path, changes)).site.exclusions) == exclusions


def test_points_and_lines_are_widened_to_the_safe_side(site):
    route = [[0, 2000], [4000, 3000], [8000, 2100]]
    shapes = [feature("Point", [3000, 6000], radius_m=100), feature("LineString", route, type="cable", width_km=0.5)]
    wreck, cable = map(shapely.Polygon, site(shapes, "obstacles").obstacles)
    assert 100 <= wreck.exterior.distance(shapely.Point(3000, 6000)) < 102
    assert 250 <= cable.exterior.distance(shapely.LineString(route)) < 255


@pytest.mark.parametrize(
    ("shapes", "key", "cause"),
    [
        (
            [square(1), feature("Point", [3000, 3000], name="W1")],
            "obstacles",
            r"features.1 \(W1\) is a point.*radius_m",
        ),
        ([feature("Point", [3000, 3000], type="Platform")], "exclusions", "is a point"),
        ([square(1), feature("LineString", [[0, 0], [900, 900]], type="cable")], "exclusions", "is a line"),
        ([lease(), feature("Point", [3000, 3000], kind="obstacle")], "boundary", "is a point"),
        ([lease(), square(1, name="Wreck")], "boundary", "features.1: it is unclear"),
        ([lease(name="Lease"), square(1, name="Reef")], "boundary", "features.1: it is unclear"),
        ([feature("LineString", LEASE[:-1])], "boundary", "does not end where it starts"),
        ([feature("Point", [3000, 3000], radius="wide")], "obstacles", "radius is 'wide'"),
    ],
)
def test_a_shape_that_cannot_be_applied_is_refused(shapes, key, cause, site):
    with pytest.raises(InputError, match=f"a.geojson: .*{cause}"):
        site(shapes, key)


def test_a_closed_line_is_a_polygon(site, tmp_path):
    assert union(site([feature("LineString", LEASE)], "boundary").boundary).area == 81e6
    path = write(tmp_path / "line.geojson", {"type": "LineString", "coordinates": box(3, 52, 3.1, 52.1)})
    assert union(import_file(path).case.site.boundary).area / 1e6 == pytest.approx(76.3, rel=0.005)


def test_each_feature_and_property_that_is_not_used_is_named(site, caplog):
    nowhere = {"type": "Feature", "properties": {}, "geometry": None}
    shapes = [lease(owner="X"), nowhere, feature("Point", [500, 500], name="P"), square(1, name="Block 1")]
    site(shapes, "boundary")
    for words in ("features.1 has no geometry", "features.2 (P)", "features.3 (Block 1) lies within", "owner"):
        assert words in caplog.text


def test_rows_with_a_radius_are_circles(site):
    found = site("name,x,y,radius\nW1,1000,1000,100\nW2,5000,1200,100\nW3,4000,4000,200\n", "exclusions", name="a.csv")
    areas = [shapely.Polygon(ring).area for ring in found.exclusions]
    assert areas == pytest.approx([math.pi * radius**2 for radius in (100, 100, 200)], rel=0.02)


@pytest.mark.parametrize(
    "text",
    [
        "zone,x,y\nA,0,0\nA,900,0\nA,0,900\nB,2000,0\nB,2900,0\nB,2000,900",
        "name,x,y\nA,0,0\n,900,0\n,0,900\nB,2000,0\n,2900,0\n,2000,900",
        "x,y\n0,0\n900,0\n0,900\n0,0\n2000,0\n2900,0\n2000,900\n2000,0",
    ],
)
def test_a_table_may_hold_several_polygons(text, site):
    assert [shapely.Polygon(ring).area for ring in site(text, "obstacles", name="a.csv").obstacles] == [405_000] * 2


def test_named_corners_stay_one_polygon(site, caplog):
    assert counts(site("name,x,y\nA,0,0\nB,900,0\nC,0,900", "exclusions", name="wreck.csv")) == (1, 1, 0)
    assert "corners of 1 polygon" in caplog.text


@pytest.mark.parametrize(
    ("name", "text", "cause"),
    [
        ("wrecks.csv", "name,x,y\nW1,0,0\nW2,900,0\nW3,0,900", "separate points.*radius_m"),
        ("a.csv", "name,x,y\nUXO 1,0,0\nUXO 2,900,0\nWreck,0,900", "separate points"),
        ("a.csv", "name,x,y,buffer\nPipe,0,0,50\nPipe,900,0,50\nPipe,2000,900,50", "trace one shape"),
        ("a.csv", "x,y,radius\n0,0,50\n900,0,-5", "line 3: the radius is -5"),
    ],
)
def test_rows_that_are_no_corners_are_refused(name, text, cause, site):
    with pytest.raises(InputError, match=cause):
        site(text, "exclusions", name=name)


@pytest.mark.parametrize("name", ["a.geojson", "a.csv"])
def test_200_circles_of_120_sides_load(name, site):
    turn = np.linspace(0, 2 * np.pi, 121)
    circle = 80 * np.column_stack([np.cos(turn), np.sin(turn)])
    rings = [(circle + 400 * np.add(place, 1)).round(2).tolist() for place in np.ndindex(20, 10)]
    rows = "".join(f"{index},{x},{y}\n" for index, ring in enumerate(rings) for x, y in ring)
    content = f"id,x,y\n{rows}" if name == "a.csv" else [feature("Polygon", [ring]) for ring in rings]
    assert counts(site(content, "exclusions", name=name)) == (1, 200, 0)


def test_a_wide_lease_keeps_its_edges_straight_in_degrees(tmp_path):
    site = import_file(write(tmp_path / "a.geojson", feature("Polygon", [box(2.75, 54, 3.25, 54.2)]))).case.site
    true_edge = projected(shapely.box(2.75, 54, 3.25, 54.2).segmentize(0.002).exterior.coords, 4326, site.crs)
    assert shapely.hausdorff_distance(union(site.boundary), shapely.Polygon(true_edge)) < 0.11


def test_our_export_keeps_its_edges_straight_in_metres_and_reads_back(tmp_path):
    design = full()
    wide = design.case.replace(
        {"site.boundary": [box(470_000, 5_700_000, 530_000, 5_760_000)[:-1]], "site.water_depth_m": 30}
    )
    text = design_geojson(design.model_copy(update={"case": wide}))
    ring = shapely.LinearRing(json.loads(text)["features"][0]["geometry"]["coordinates"][0]).segmentize(0.002)
    outline = union(wide.site.boundary).exterior
    assert shapely.distance(shapely.points(projected(ring.coords, 4326, wide.site.crs)), outline).max() < 0.11
    (back,) = import_file(write(tmp_path / "design.geojson", text)).case.site.boundary
    assert np.array(back) == pytest.approx(np.array(wide.site.boundary[0]), abs=0.002)


def test_a_corridor_takes_the_largest_rule_of_its_rows(tmp_path, caplog):
    rows = "gas,460000,5980000,90,\ngas,460000,5985000,500,20000\ngas,460000,5990000,,\n"
    write(tmp_path / "lines.csv", "name,x,y,setback_m,crossing_eur\n" + rows)
    (corridor,) = load_case(write_case(tmp_path, {"site": {"corridors": "lines.csv"}})).site.corridors
    assert (corridor.setback_m, corridor.crossing_eur) == (500, 20000)
    assert "the largest, 500, is used" in caplog.text
