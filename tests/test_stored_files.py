"""What an earlier release stored still opens, whole."""

import json
import shutil

from support import REPOSITORY

import owfdesign

STORED = REPOSITORY / "tests/data/format_1"


def test_a_case_and_its_design():
    design = owfdesign.load_design(STORED / "design.json")
    assert design.model_extra == {}
    assert design.case == owfdesign.load_case(STORED / "case.yaml")
    assert owfdesign.check(design.case, design).faults == ()


def test_a_study_gives_its_results_again_without_a_new_run(tmp_path):
    out = shutil.copytree(STORED / "study", tmp_path / "study")
    summary = owfdesign.compare(STORED / "case.yaml", runs=1, evaluations=3000, solver="heuristic", out=out)
    runs = {path.parent.name: json.loads(path.read_text()) for path in (STORED / "study").glob("runs/*/run.json")}
    gain = runs["v0-simultaneous-seed0"]["irr_percent"] - runs["v0-sequential-seed0"]["irr_percent"]
    assert summary["irr_gain_points"] == gain
    for name, stored in runs.items():
        assert json.loads((out / "runs" / name / "run.json").read_text()) == stored
