"""A substation is not read as a turbine, nor a turbine as a substation."""

import pytest
from input_files import collection, feature, write, write_case

from owfdesign.errors import InputError
from owfdesign.files.case_file import load_case
from owfdesign.files.importing import import_file

PLAIN_NAMES = ["A01", "A02", "B01", "B02", "C01"]


@pytest.fixture(params=["csv", "geojson"])
def farm(request, tmp_path):
    def read(**columns):
        rows = [dict(zip(columns, cells, strict=True)) for cells in zip(*columns.values(), strict=True)]
        lines = [",".join([*row.values(), str(1000 * index), "500"]) for index, row in enumerate(rows)]
        points = [feature("Point", [1000 * index, 500], **row) for index, row in enumerate(rows)]
        content = "\n".join([",".join([*columns, "x", "y"]), *lines]) if request.param == "csv" else collection(*points)
        return import_file(write(tmp_path / f"farm.{request.param}", content))

    return read


def turbines_at(result):
    return [x / 1000 for x, _ in result.case.layout.positions]


@pytest.mark.parametrize("heading", ["Facility type", "Feature type", "Asset", "Description", "STRUCT_TYPE", "Item"])
@pytest.mark.parametrize(
    ("turbine", "station"), [("WTG", "OSS"), ("Wind turbine", "Offshore substation"), ("", "ESP"), ("V236", "OSP")]
)
def test_a_column_of_kinds_is_found_by_what_it_holds(heading, turbine, station, farm):
    result = farm(name=PLAIN_NAMES, **{heading: [turbine] * 3 + [station, turbine]})
    assert (turbines_at(result), result.case.substations.names) == ([0, 1, 2, 4], ("B02",))


@pytest.mark.parametrize("name", ["ESP", "SS1", "OSS-A", "Sub 1", "HVDC platform", "Transformer station"])
@pytest.mark.parametrize("others", [{}, {"Turbine type": ["WTG"] * 3 + ["", "WTG"]}])
def test_a_substation_is_found_by_its_name(name, others, farm):
    result = farm(name=[*PLAIN_NAMES[:3], name, "C01"], **others)
    assert (turbines_at(result), result.case.substations.names) == ([0, 1, 2, 4], (name,))
    assert any(f"by name, {name}" in note for note in result.notes)


def test_a_column_of_ticks_marks_substations(farm):
    assert turbines_at(farm(name=PLAIN_NAMES, Substation=["no", "no", "no", "yes", "no"])) == [0, 1, 2, 4]


@pytest.mark.parametrize(
    "columns",
    [
        {"name": ["SS01", "SS02", "SS03", "SS04", "SS05"]},
        {"name": ["OSS1-A1", "OSS1-A2", "OSS1-A3", "OSS2-A1", "OSS2-A2"]},
        {"name": PLAIN_NAMES, "Substation": ["OSS1", "OSS1", "OSS1", "OSS2", "OSS2"]},
        {"name": PLAIN_NAMES, "Upstream": ["OSS", "A01", "A02", "B01", "B02"]},
        {"name": PLAIN_NAMES, "Remarks": ["", "near OSS", "", "", ""]},
        {"name": PLAIN_NAMES, "Foundation type": ["SS", "spar", "spar", "spar", "spar"]},
    ],
)
def test_a_mention_of_a_substation_makes_none(columns, farm):
    assert turbines_at(farm(**columns)) == [0, 1, 2, 3, 4]


@pytest.mark.parametrize("row", ["Met mast,", "M1,Met mast", "M1,Buoy"])
def test_a_row_that_is_neither_is_refused(row, tmp_path):
    with pytest.raises(InputError, match=r"line 3: the kind is '(Met mast|Buoy)'"):
        import_file(write(tmp_path / "farm.csv", f"name,Asset type,x,y\nA,,0,0\n{row},900,0\n"))


def test_what_the_case_does_not_take_from_a_table_is_named(tmp_path, caplog):
    text = "As built\nName,Asset,x_m,y_m,Hub\nA,WTG,0,0,99\n# gone\nB,WTG,900,0,99\nC,OSS,0,900,\n"
    write(tmp_path / "farm.csv", text)
    case = load_case(write_case(tmp_path, {"layout.positions": "farm.csv", "substations": {"placement": "centroid"}}))
    assert case.layout.names == ("A", "B")
    assert [message.removeprefix("farm.csv: ") for message in caplog.messages] == [
        "line 1, 4 was taken for a title or a comment ('As built').",
        "the column 'Hub' is not used.",
        "its substations are not used, since the case does not take them from it.",
    ]
