import numpy as np
import openmdao.api as om
import pytest

import owfdesign
from owfdesign.cables import Network
from owfdesign.economics import Appraisal
from owfdesign.mdao import WindFarmGroup

X = 494_000 + np.array([0, 950, 1800, 150, 1100, 2100.0])
Y = 5_728_000 + np.array([0, 130, -90, 1400, 1250, 1500.0])
LOSSES = {"cables.types": "66kv", "cables.voltage_kv": None, "cables.losses": {}}
GRID = {"x_m": [480e3, 494.5e3, 505e3], "y_m": [5715e3, 5740e3], "depth_m": [[5, 30, 80], [40, 20, 60]]}
OUTPUTS = ["aep", "cable_cost", "cable_length", "cable_loss", "irr", "npv", "lcoe", "cost"]


@pytest.fixture(autouse=True)
def empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    yield
    assert not list(tmp_path.glob("*_out"))


def farm_problem(changes=None, **models):
    small = {"layout.count": 6, "wake.directions": 12, "economics.energy_price_eur_per_mwh": 60}
    case = owfdesign.load_case("borssele").replace(small | (changes or {}))
    problem = om.Problem(reports=False)
    return problem, problem.model.add_subsystem("farm", WindFarmGroup(case, **models), promotes=["*"])


def run(problem, x=X, y=Y):
    problem.setup()
    problem.set_val("x", x)
    problem.set_val("y", y)
    problem.run_model()
    return problem


def assert_slopes_match_differences(problem, names):
    totals = problem.compute_totals(OUTPUTS, names)
    for name in names:
        base, step = problem.get_val(name).copy(), 1e-2
        for index, nudge in enumerate(step * np.eye(base.size)):
            sides = []
            for value in (base + nudge, base - nudge):
                problem.set_val(name, value)
                problem.run_model()
                sides.append(np.array([problem.get_val(output).item() for output in OUTPUTS]))
            for output, slope in zip(OUTPUTS, (sides[0] - sides[1]) / (2 * step), strict=True):
                row = totals[output, name][0]
                assert row[index] == pytest.approx(slope, abs=2e-3 * np.abs(row).max() + 1e-10), (output, name)
        problem.set_val(name, base)


@pytest.mark.filterwarnings("ignore::openmdao.utils.om_warnings.DerivativesWarning")
@pytest.mark.parametrize(
    "changes",
    [{}, LOSSES | {"site.water_depth_m": GRID}, {"economics.energy_price_eur_per_mwh": 1}],
    ids=["plain", "losses and depth grid", "no IRR"],
)
def test_partials_pass_check_partials_with_bent_routes(changes):
    problem, farm = farm_problem(changes)
    bends = {0: np.array([[494_300, 5_727_500.0]]), 4: np.array([[495_500, 5_729_000], [495_400, 5_728_800.0]])}
    farm.cables.hold(Network([1, 6, 1, 4, 6, 4], bends))
    run(problem)
    report = problem.check_partials(out_stream=None, form="central", step=1e-2)
    assert {"farm.energy", "farm.substations", "farm.cables", "farm.economics"} <= set(report)
    for component, pairs in report.items():
        for pair, found in pairs.items():
            expected = found["J_fd"]
            tolerance = 1e-3 * np.abs(expected).max() + 1e-12
            np.testing.assert_allclose(found.get("J_fwd", 0), expected, atol=tolerance, err_msg=f"{component} {pair}")
    assert (problem.get_val("cable_loss") > 0) == ("cables.losses" in changes)


def test_totals_are_right_through_clustered_substations_and_prices():
    problem, farm = farm_problem({"substations": {"placement": "cluster", "count": 2}})
    run(problem)
    farm.cables.hold(farm.cables.network)
    assert_slopes_match_differences(problem, ["x", "cable_prices", "energy_price", "water_depth"])


def test_shapes_stay_when_the_network_changes():
    problem = run(farm_problem()[0])
    before = {name: problem.get_val(name).copy() for name in [*OUTPUTS, "parents"]}
    problem.set_val("x", X[[2, 0, 1, 5, 3, 4]])
    problem.run_model()
    assert not np.array_equal(problem.get_val("parents"), before["parents"])
    assert all(problem.get_val(name).shape == value.shape for name, value in before.items())


def test_other_disciplines_drive_prices_and_depth_in_their_own_units():
    problem = om.Problem(reports=False)
    market = problem.model.add_subsystem("market", om.IndepVarComp(), promotes=["*"])
    market.add_output("energy_price", 0.08, units="EUR/(kW*h)")
    market.add_output("cable_prices", [3e5, 6e5, 9e5], units="EUR/km")
    market.add_output("water_depth", np.full(6, 0.035), units="km")
    problem.model.add_subsystem("farm", WindFarmGroup(farm_problem()[1].case), promotes=["*"])
    prices = {f"cables.types.{index}.cost_eur_per_m": 300 * (index + 1) for index in range(3)}
    same = run(farm_problem({"economics.energy_price_eur_per_mwh": 80, "site.water_depth_m": 35, **prices})[0])
    run(problem)
    for name in OUTPUTS:
        assert problem.get_val(name) == pytest.approx(same.get_val(name))
    assert problem.get_val("aep", units="MW*h") == pytest.approx(1e3 * same.get_val("aep"))


def test_slsqp_improves_a_small_farm():
    problem, farm = farm_problem()
    problem.model.add_design_var("x", lower=X - 250, upper=X + 250, scaler=1e-2)
    problem.model.add_design_var("y", lower=Y - 250, upper=Y + 250, scaler=1e-2)
    problem.model.add_objective("cost", scaler=100)
    problem.driver = om.ScipyOptimizeDriver(optimizer="SLSQP", maxiter=8, disp=False)
    before = run(problem).get_val("irr").item()
    farm.cables.hold(farm.cables.network)
    problem.run_driver()
    assert problem.get_val("irr").item() > before + 0.05


def test_a_design_of_experiments_is_recorded(tmp_path):
    problem, _ = farm_problem()
    problem.model.add_design_var("energy_price", lower=40, upper=80)
    problem.model.add_objective("irr")
    problem.driver = om.DOEDriver([[("energy_price", price)] for price in (40, 60, 80)])
    problem.driver.add_recorder(om.SqliteRecorder(tmp_path / "cases.sql"))
    problem.driver.recording_options["includes"] = ["*"]
    run(problem).run_driver()
    problem.cleanup()
    cases = om.CaseReader(tmp_path / "cases.sql").get_cases("driver")
    assert [case["energy_price"].item() for case in cases] == [40, 60, 80]
    assert np.all(np.diff([case["irr"].item() for case in cases]) > 0)
    assert cases[0]["parents"].shape == (6,)


class Payback:
    def appraise(self, plant):
        income, spending = 1e3 * plant.energy_sold_gwh * plant.energy_price_eur_per_mwh, 1e8 + plant.cable_cost_eur
        return Appraisal(100 * income / spending, 10 * income - spending, spending / plant.energy_sold_gwh / 1e4)


def test_a_cost_model_without_derivatives_is_differenced():
    problem, farm = farm_problem(cost_model=Payback())
    run(problem)
    expected = 100 * 60e3 * problem.get_val("aep") / (1e8 + problem.get_val("cable_cost"))
    assert problem.get_val("irr") == pytest.approx(expected)
    farm.cables.hold(farm.cables.network)
    assert_slopes_match_differences(problem, ["y", "energy_price"])


@pytest.mark.parametrize("placement", [{"placement": "centroid"}, {"placement": "cluster", "count": 2}])
@pytest.mark.parametrize(
    "x", [np.zeros(6), np.full(6, X[0]), X[[0, 0, 1, 1, 2, 2]], X * [1, 1, 1, 1, 1, -9]], ids=range(4)
)
def test_coincident_and_far_points_give_finite_values_and_slopes(placement, x):
    problem = run(farm_problem({"substations": placement})[0], x, np.full(6, Y[0] * x.any()))
    assert all(np.isfinite(problem.get_val(name)).all() for name in OUTPUTS)
    assert all(np.isfinite(slope).all() for slope in problem.compute_totals("cost", ["x", "y"]).values())
