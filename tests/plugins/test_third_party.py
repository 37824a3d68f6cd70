"""Plugins are installed into a folder of their own, and used from the command line."""

import json
import os
import shutil
import subprocess
import sys
from importlib.util import find_spec

import pytest
from support import REPOSITORY

import owfdesign

CASE = {
    "format": 1,
    "turbine": {"rated_power_mw": 10},
    "layout": {"positions": [[900 * column + 70 * row**2, 800 * row] for column in range(4) for row in range(3)]},
    "substations": {"placement": "fixed", "positions": [[-900, 500]]},
    "cables": {"max_feeders": 4, "types": [{"name": "one", "max_turbines": 4, "cost_eur_per_m": 500}]},
}
FAULTY = """
import numpy as np
from owfdesign.cables import RULES, Network, Solution

class Crashes:
    rules = RULES
    def solve(self, problem, limits, start=None):
        raise ZeroDivisionError("oops")

class Cheats:
    rules = RULES
    def solve(self, problem, limits, start=None):
        return Solution(Network(np.roll(np.arange(len(problem.turbines)), 1)))
"""
ENTRY_POINTS = """[owfdesign.cable_solvers]
crashes = faulty:Crashes
cheats = faulty:Cheats
unloadable = no_such_module:Solver
"""


@pytest.fixture(scope="module")
def plugins(tmp_path_factory):
    folder = tmp_path_factory.mktemp("plugins")
    source = shutil.copytree(REPOSITORY / "examples" / "third_party_solver", tmp_path_factory.mktemp("source") / "it")
    offline = ["--no-build-isolation", "--no-index"] if find_spec("hatchling") else []
    install = [sys.executable, "-m", "pip", "install", "--quiet", "--no-deps", "--target", folder, *offline, source]
    subprocess.run(install, check=True)
    (folder / "faulty.py").write_text(FAULTY)
    (record := folder / "faulty-1.dist-info").mkdir()
    (record / "METADATA").write_text("Metadata-Version: 2.1\nName: faulty\nVersion: 1\n")
    (record / "entry_points.txt").write_text(ENTRY_POINTS)
    return folder


@pytest.fixture
def command(plugins, tmp_path):
    (tmp_path / "case.yaml").write_text(json.dumps(CASE))
    environment = {**os.environ, "PYTHONPATH": str(plugins)}

    def run(line):
        arguments = [sys.executable, "-m", "owfdesign", *line.split()]
        done = subprocess.run(arguments, cwd=tmp_path, env=environment, capture_output=True, text=True)
        assert "Traceback" not in done.stderr
        return done

    return run


def test_the_example_routes_a_case_beside_faulty_plugins(command, tmp_path):
    assert command("cables case.yaml --solver sweep --solver-option repairs=3 --out result").returncode == 0
    assert owfdesign.load_design(tmp_path / "result" / "design.json").settings["solver"] == "sweep"
    assert not owfdesign.check(CASE, tmp_path / "result" / "design.json").faults


def test_the_list_has_the_example_and_names_the_plugin_that_does_not_load(command):
    done = command("solvers")
    rows = dict(line.split(maxsplit=1) for line in done.stdout.splitlines())
    assert done.returncode == 0
    assert rows["sweep"].split() == ["clearance_m,", "crossings,", "max_feeders", "none"]
    assert "no_such_module" in rows["unloadable"]
    assert "unavailable" not in rows["milp"]


@pytest.mark.parametrize(("name", "code", "text"), [("sweep", 0, "0 failed"), ("unloadable", 1, "no_such_module")])
def test_check_solver(command, name, code, text):
    done = command(f"check-solver {name}")
    assert done.returncode == code
    assert text in done.stdout


@pytest.mark.parametrize(
    ("name", "code", "text"), [("unloadable", 2, "cannot be loaded"), ("crashes", 3, "oops"), ("cheats", 3, "invalid")]
)
def test_a_faulty_plugin_is_reported_by_name(command, tmp_path, name, code, text):
    done = command(f"cables case.yaml --solver {name} --solver-option any=1 --out result")
    assert done.returncode == code
    assert repr(name) in done.stderr
    assert text in done.stderr
    assert not (tmp_path / "result" / "design.json").exists()


@pytest.mark.parametrize(("name", "options"), [("crashes", {"any": 1}), ("cheats", {})])
def test_a_faulty_plugin_does_not_cost_a_design_its_search(plugins, monkeypatch, name, options):
    monkeypatch.syspath_prepend(plugins)
    case = owfdesign.load_case("borssele").replace({"layout.count": 5, "wake.directions": 12})
    design = owfdesign.design(case, evaluations=1000, solver=name, solver_options=options)
    assert any(repr(name) in note for note in design.notes)
    assert not owfdesign.check(case, design).faults
