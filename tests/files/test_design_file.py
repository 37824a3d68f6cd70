import pytest
from input_files import changed, write

from owfdesign.errors import InputError
from owfdesign.files.design_file import read_design

MINIMAL = {
    "format": 1,
    "turbines": [[0.0, 0.0]],
    "substations": [[900, 0]],
    "cables": [{"from": 0, "to": 1, "load": 1, "type": "c4", "route": [[0, 0], [900, 0]]}],
}


def test_a_minimal_design_opens_by_file_or_folder(tmp_path):
    path = write(tmp_path / "design.json", MINIMAL)
    assert read_design(path).cables[0].target == 1
    assert read_design(tmp_path) == read_design(path)


def test_nulls_stand_for_empty_lists(tmp_path):
    design = read_design(
        write(tmp_path / "d.json", MINIMAL | {"cables": None, "substations": None, "irr_percent": None})
    )
    assert (design.cables, design.substations, design.irr_percent) == ((), (), None)


@pytest.mark.parametrize(
    ("content", "expected"),
    [
        (changed(MINIMAL, {"cables.0.to": 5}), r"d.json, line 1: cables.0.to: there is no node 5"),
        (changed(MINIMAL, {"cables.0.from": None}), r"cables.0.from: is missing"),
        (changed(MINIMAL, {"turbines.0": [float("nan"), 0]}), r"turbines.0.0: is NaN"),
        (MINIMAL | {"format": 3}, r"newer"),
        (MINIMAL | {"turbine_names": ["a", "b"]}, r"2 names for 1"),
        (MINIMAL | {"turbines": [[0, 0]] * 2001}, r"limit of 2,000"),
        ('{\n"turbines": [[0, 0]],\n}', r"line 3: is not valid JSON"),
        ('{"turbines": [], "turbines": []}', r"twice"),
        ("[]", r"is not a design"),
    ],
)
def test_a_fault_is_named(content, expected, tmp_path):
    with pytest.raises(InputError, match=expected):
        read_design(write(tmp_path / "d.json", content))
