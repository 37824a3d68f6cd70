import numpy as np
import openpyxl
import pytest
import yaml
from input_files import write, write_case
from wind_files import CT, POWER_KW, SPEEDS, imported, noted, wtg_text

from owfdesign.errors import InputError
from owfdesign.files.case_file import load_case
from owfdesign.files.importing import import_file

RUNNING = np.arange(4, 25, 0.37)


def curves(turbine, speeds=RUNNING):
    return np.array([np.interp(speeds, turbine.wind_speed_m_s, curve) for curve in (turbine.power_mw, turbine.ct)])


def assert_is_ours(turbine):
    assert curves(turbine, SPEEDS) == pytest.approx(np.array([POWER_KW / 1e3, CT]))
    assert not curves(turbine, [3.9, 25.1])[0].any()


def table(header, factor=1, separator=",", decimal=".", thrust=CT):
    rows = [separator.join(f"{value:.10g}" for value in row) for row in np.c_[SPEEDS, POWER_KW * factor, thrust]]
    return "\n".join([header, *(row.replace(".", decimal) for row in rows)]) + "\n"


def test_a_wtg_is_read_as_pywake_reads_it(tmp_path):
    from py_wake.wind_turbines import WindTurbines

    turbine = imported(tmp_path, "t.wtg", wtg_text()).case.turbine
    theirs, speeds = WindTurbines.from_WAsP_wtg(str(tmp_path / "t.wtg")), np.r_[2, RUNNING, 27]
    power_mw, ct = curves(turbine, speeds)
    assert power_mw == pytest.approx(theirs.power(speeds) / 1e6)
    assert ct == pytest.approx([0.05, *theirs.ct(RUNNING), 0.05])  # at rest, PyWake passes over the file's thrust
    assert (turbine.diameter_m, turbine.hub_height_m) == (theirs.diameter(), theirs.hub_height())
    assert (turbine.name, turbine.rated_power_mw) == ("Ærø 8", 8)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_a_wtg_in_another_encoding(encoding, tmp_path):
    assert imported(tmp_path, "t.wtg", wtg_text(), encoding).case.turbine.name == "Ærø 8"


def test_the_table_nearest_to_the_sites_air_is_taken_and_modes_are_asked_for(tmp_path):
    text = wtg_text([(1.1, 0.9), (1.225, 1), (1.3, 1.02)])
    assert imported(tmp_path, "t.wtg", text).case.turbine.air_density_kg_m3 == 1.225
    thin = imported(tmp_path, "t.wtg", text, settings={"wind.air_density_kg_m3": 1.12}).case.turbine
    assert (thin.air_density_kg_m3, thin.rated_power_mw) == (1.1, 7.2)
    modes = wtg_text([(1.225, 1), (1.225, 0.9)])
    with pytest.raises(InputError, match=r"tables 0, 1 could each be meant.*--table"):
        imported(tmp_path, "t.wtg", modes)
    assert imported(tmp_path, "t.wtg", modes, table=1).case.turbine.rated_power_mw == 7.2


def test_a_wtg_stops_at_its_cut_out(tmp_path):
    turbine = imported(tmp_path, "t.wtg", wtg_text(cut_out=20)).case.turbine
    assert curves(turbine, [20, 20.1])[0].tolist() == [8, 0]


def test_keys_beside_the_file_override_it(tmp_path):
    write(tmp_path / "t.wtg", wtg_text(heights=(105, 140)))
    assert load_case(write_case(tmp_path, {"turbine": {"file": "t.wtg"}})).turbine.hub_height_m == 105
    assert (
        load_case(write_case(tmp_path, {"turbine": {"file": "t.wtg", "hub_height_m": 99}})).turbine.hub_height_m == 99
    )
    with pytest.raises(InputError, match=r"turbine\.speed_unit: has no use"):
        load_case(write_case(tmp_path, {"turbine": {"file": "t.wtg", "speed_unit": "knots"}}))


@pytest.mark.parametrize(
    "text",
    [
        table("Wind Speed [m/s],Power [kW],Ct [-]"),
        table("ws,power_w,thrust_coefficient", 1e3),
        table("v (m/s)\tP (MW)\tC_T", 1e-3, "\t"),
        table("Datenblatt;;\n;;\nWindgeschwindigkeit;Leistung;Schubbeiwert\nm/s;kW;-", 1, ";", ","),
        table("speed,power,ct"),
        table("Wind Speed,Power (K W),Ct"),
    ],
    ids=["kW", "W", "MW", "German", "no unit", "title case"],
)
def test_curves_in_a_table(text, tmp_path):
    result = imported(tmp_path, "curves.csv", text)
    assert_is_ours(result.case.turbine)
    assert {"turbine.diameter_m", "turbine.hub_height_m"} <= result.defaults.keys()


def test_curves_in_a_workbook_with_sizes_above_them(tmp_path):
    book = openpyxl.Workbook()
    title = [["Rotor diameter (m)", 164], ["Hub height: 107 m"], ["Air density", 1.15, "kg/m³"], []]
    for row in [*title, ["Wind speed", "Power (kW)", "Ct"], *np.c_[SPEEDS, POWER_KW, CT].tolist()]:
        book.active.append(row)
    book.save(tmp_path / "curves.xlsx")
    turbine = import_file(tmp_path / "curves.xlsx").case.turbine
    assert_is_ours(turbine)
    assert (turbine.diameter_m, turbine.hub_height_m, turbine.air_density_kg_m3) == (164, 107, 1.15)


@pytest.mark.parametrize("title", ["Hub height: 105, 125 m", "Hub height;105;125", "Hub height 350 ft"])
def test_a_title_that_is_not_plain_gives_no_size(title, tmp_path):
    assert "turbine.hub_height_m" in imported(tmp_path, "c.csv", table(f"{title}\nv;P (kW);Ct", 1, ";")).defaults


def test_thrust_as_a_force(tmp_path):
    text = table("v,P (kW),Thrust (kN)", thrust=CT * 1.225 / 2 * np.pi * 82**2 * SPEEDS**2 / 1e3)
    assert_is_ours(imported(tmp_path, "c.csv", text, settings={"turbine.diameter_m": 164}).case.turbine)
    with pytest.raises(InputError, match="needs the rotor's diameter"):
        imported(tmp_path, "c.csv", text)


@pytest.mark.parametrize("version", [3, 4])
def test_floris(version, tmp_path):
    coefficients = POWER_KW * 1e3 / (1.225 / 2 * np.pi * 82**2 * SPEEDS**3)
    own = {"power": coefficients, "thrust": CT} if version == 3 else {"power": POWER_KW, "thrust_coefficient": CT}
    keys = {key: values.tolist() for key, values in {"wind_speed": SPEEDS, **own}.items()}
    document = {"turbine_type": "a", "hub_height": 110, "rotor_diameter": 164, "pP": 2, "power_thrust_table": keys}
    result = imported(tmp_path, "t.yaml", yaml.safe_dump(document))
    assert_is_ours(result.case.turbine)
    assert noted(result, "not modelled: pP")


@pytest.mark.parametrize(
    ("name", "text", "cause"),
    [
        ("c.csv", table("v,P (MW),Ct"), "8000 MW, which is no wind turbine"),
        ("c.csv", table("v,P,Ct", 1 / 8000), "names no unit of power"),
        ("c.csv", table("v,P mode 0 (kW),P mode 1 (kW)"), "could each be the power"),
        ("c.csv", "v,P (kW),Cp,Thrust (kN),Ct\n,1,2,3,4\n5,900,0.4,99,0.8\n", "line 2: column 'v' is empty"),
        ("c.csv", table("v,P (kW),Cp"), "no thrust curve"),
        ("c.csv", table("v,P (kW),Ct") + "10,7000,0.8\n", "10 m/s has two powers"),
        ("t.wtg", wtg_text()[:-200], "not valid XML"),
        ("t.wtg", wtg_text().replace('PowerOutput="384000.0"', ""), "PowerOutput is missing"),
        ("t.wtg", '<!DOCTYPE a [<!ENTITY b "c">]><a>&b;</a>', "entities"),
    ],
    ids=lambda value: value[:12],
)
def test_refusals(name, text, cause, tmp_path):
    with pytest.raises(InputError, match=cause):
        imported(tmp_path, name, text)
