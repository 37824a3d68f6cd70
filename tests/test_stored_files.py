"""What an earlier release stored still opens, whole."""

import json
import shutil
import subprocess
import sys

import pytest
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


def test_figures_and_claims_that_were_wrong_are_corrected_and_are_no_fault():
    design = owfdesign.load_design(STORED / "design.json")
    frequency = [share / 2 for share in design.case.wind.sector_frequency]
    total, case = sum(frequency), design.case.replace({"wind.sector_frequency": frequency})
    right = owfdesign.check(case, design).design
    claims = {"solver_status": "optimal", "lower_bound_eur": None, "aep_gwh": total * right.aep_gwh}
    stored = design.model_copy(update=claims | dict.fromkeys(["irr_percent", "npv_eur", "lcoe_eur_per_mwh"]))
    audit = owfdesign.check(case, stored)
    assert audit.faults == ()
    assert "given as optimal and is feasible" in audit.corrections[0]
    assert "are now scaled to 1" in audit.corrections[1]
    assert len(owfdesign.check(case, stored.model_copy(update={"versions": {"owfdesign": "0.2.0"}})).faults) == 2
    assert len(owfdesign.check(case, stored.model_copy(update={"aep_gwh": 1.01 * stored.aep_gwh})).faults) == 1


def test_a_design_whose_case_is_now_refused_still_opens(tmp_path):
    stored = json.loads((STORED / "design.json").read_text())
    stored["case"]["turbine"]["rated_power_mw"] /= 1.5
    (tmp_path / "design.json").write_text(json.dumps(stored))
    assert owfdesign.load_design(tmp_path).case.to_dict() == stored["case"]


def test_a_program_written_for_the_first_release_runs(tmp_path):
    done = subprocess.run(
        [sys.executable, STORED / "program.py", tmp_path], cwd=tmp_path, capture_output=True, text=True
    )
    assert (done.stderr, done.stdout) == ("", "ran\n")


def test_check_compares_the_parts_of_the_cost_too():
    design = owfdesign.load_design(STORED / "design.json")
    wrong = design.model_copy(update={"site_cost_eur": 1.0, "installation_cost_eur": 1.0})
    assert [fault.split()[1] for fault in owfdesign.check(design.case, wrong).faults] == [
        "installation_cost_eur",
        "site_cost_eur",
    ]


def test_check_gives_no_net_energy_for_cables_that_form_no_tree():
    design = owfdesign.load_design(STORED / "design.json")
    audit = owfdesign.check(design.case, design.model_copy(update={"cables": design.cables[1:]}))
    assert audit.design.aep_gwh == pytest.approx(design.aep_gwh)
    assert audit.design.net_aep_gwh is None
