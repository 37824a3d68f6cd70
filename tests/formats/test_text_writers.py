import csv
import io
import json

import pytest
import shapely
from report.sample_designs import HOSTILE, cable_only, foreign, full, hostile
from support import REPOSITORY

from owfdesign.files.design_json import design_json
from owfdesign.formats.geojson.writer import design_geojson
from owfdesign.formats.tables.writer import cables_csv, turbines_csv
from owfdesign.record import Cable, DesignRecord, PowerFlow, Progress, SolverRound

# The first turbine is 8.5 km west of the central meridian of UTM zone 31, which is 3 degrees east.
FIRST_TURBINE_DEG = pytest.approx((2.877, 51.631), abs=1e-3)


def rows(text):
    assert text.encode().startswith(b"\xef\xbb\xbf")
    return list(csv.DictReader(io.StringIO(text[1:])))


def test_design_json_keeps_two_nulls_and_no_others():
    saved = json.loads(design_json(cable_only().model_copy(update={"loss_cost_eur": 0.0})))
    assert [key for key, value in saved.items() if value is None] == ["irr_percent", "lower_bound_eur"]
    assert "loss_cost_eur" not in saved
    assert json.loads(design_json(full()))["loss_cost_eur"] == 3e6


def test_design_json_has_a_cable_to_a_line():
    design = full()
    lines = [line.strip(" ,") for line in design_json(design).splitlines()]
    cables = [json.loads(line) for line in lines if line.startswith('{"from": ')]
    assert [cable["to"] for cable in cables] == [cable.target for cable in design.cables]
    assert len(lines) < 300


def test_design_json_keeps_another_tools_keys():
    assert json.loads(design_json(foreign()))["author"] == "x"


def test_turbines_have_degrees_only_where_the_crs_is_known():
    first = rows(turbines_csv(full()))[0]
    assert (float(first["longitude"]), float(first["latitude"])) == FIRST_TURBINE_DEG
    assert (first["name"], first["x_m"], first["aep_gwh"]) == ("T0", "491500.0", "50.0")
    assert list(rows(turbines_csv(cable_only()))[0]) == ["index", "name", "x_m", "y_m"]


def test_names_are_kept_and_formulas_are_disarmed():
    names = [row["name"] for row in rows(turbines_csv(hostile()))]
    assert names == [HOSTILE[0], "'=1+1", *HOSTILE[2:5], "a;'@b\nc: #d", HOSTILE[6]]
    assert rows(cables_csv(hostile()))[0]["type"] == "'=1+1"


def test_negative_numbers_stay_numbers():
    design = foreign().model_copy(update={"turbines": ((-5.0, 0.0),)})
    assert rows(turbines_csv(design))[0]["x_m"] == "-5.0"


def test_a_cable_without_a_stated_length_is_measured():
    assert list(rows(cables_csv(foreign()))[0].values()) == ["0", "3", "T0", "S0", "240mm2", "3", "1500.0", "0"]


def test_geojson_is_in_degrees_with_closed_anticlockwise_rings():
    by_kind = {}
    for feature in json.loads(design_geojson(full()))["features"]:
        by_kind.setdefault(feature["properties"]["kind"], []).append(feature["geometry"]["coordinates"])
    counts = {kind: len(shapes) for kind, shapes in by_kind.items()}
    assert counts == {"boundary": 2, "exclusion": 1, "obstacle": 1, "cable": 30, "turbine": 30, "substation": 2}
    assert tuple(by_kind["turbine"][0]) == FIRST_TURBINE_DEG
    assert len(by_kind["cable"][1]) == 3
    assert all(ring[0] == ring[-1] and shapely.LinearRing(ring).is_ccw for (ring,) in by_kind["boundary"])


def test_there_is_no_geojson_without_a_crs():
    assert design_geojson(cable_only()) is None


def test_the_docs_name_every_key_of_design_json():
    page = (REPOSITORY / "docs" / "outputs.md").read_text(encoding="utf-8")
    models = (DesignRecord, Cable, PowerFlow, Progress, SolverRound)
    keys = {field.alias or name for model in models for name, field in model.model_fields.items()}
    assert {key for key in keys if f"`{key}`" not in page} == set()
