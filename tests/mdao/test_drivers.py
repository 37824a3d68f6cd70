import numpy as np
import openmdao.api as om
import pytest

import owfdesign
from owfdesign.errors import InputError
from owfdesign.mdao import AnnealingDriver, RandomSearchDriver, WindFarmGroup


def farm_problem(driver, changes=None, **bounds):
    case = owfdesign.load_case("borssele").replace({"layout.count": 6, "wake.directions": 12, **(changes or {})})
    problem = om.Problem(driver=driver, reports=False)
    farm = problem.model.add_subsystem("farm", WindFarmGroup(case), promotes=["*"])
    problem.model.add_design_var("x", **bounds)
    problem.model.add_design_var("y")
    problem.model.add_objective("cost")
    return problem, farm


def plain_problem(evaluations, **bounds):
    """Three points that are drawn toward (0, 0)."""
    problem = om.Problem(driver=RandomSearchDriver(evaluations=evaluations), reports=False)
    model = om.ExecComp(["far = sum(x**2 + y**2)", "east = sum(x)"], x=np.zeros(3), y=np.zeros(3), do_coloring=False)
    problem.model.add_subsystem("model", model, promotes=["*"])
    problem.model.add_design_var("x", **bounds)
    problem.model.add_design_var("y", **bounds)
    problem.model.add_objective("far")
    return problem


@pytest.mark.parametrize("placement", [{"placement": "centroid"}, {"placement": "cluster", "count": 2}])
def test_the_drivers_network_stands_only_for_its_own_layout(placement):
    problem, farm = farm_problem(AnnealingDriver(evaluations=2000), {"substations": placement})
    problem.setup()
    assert problem.run_driver().success
    x, y, cost = (problem.get_val(name).copy() for name in ("x", "y", "cost"))
    problem.run_model()
    assert farm.cables.network is problem.driver.best.network
    assert problem.get_val("cost") == cost

    order = [3, 0, 4, 1, 5, 2]
    problem.set_val("x", x[order])
    problem.set_val("y", y[order])
    problem.run_model()
    assert farm.cables.network is not problem.driver.best.network
    assert problem.get_val("cost") == pytest.approx(cost, abs=0.02)


@pytest.mark.parametrize("kind", [AnnealingDriver, RandomSearchDriver])
def test_a_second_run_goes_on_from_the_first(kind):
    problem, _ = farm_problem(
        kind(evaluations=1000 if kind is AnnealingDriver else 15), {"substations": {"placement": "optimize"}}
    )
    problem.setup()
    problem.run_driver()
    first = problem.get_val("cost").item()
    problem.run_driver()
    assert problem.get_val("cost").item() <= first + 1e-3


def test_scaled_bounds_narrow_the_cases_site_and_runs_are_recorded(tmp_path):
    problem, farm = farm_problem(AnnealingDriver(evaluations=2000), lower=497_000, upper=498_000, ref=1e5)
    problem.driver.add_recorder(om.SqliteRecorder(tmp_path / "cases.sql"))
    problem.setup()
    problem.run_driver()
    problem.cleanup()
    x = problem.get_val("x")
    assert 497_000 <= x.min() <= x.max() <= 498_000
    assert not list(farm.space.turbine_faults(np.column_stack([x, problem.get_val("y")])))
    np.testing.assert_array_equal(om.CaseReader(tmp_path / "cases.sql").get_cases("driver")[-1]["x"], x)


def test_random_search_climbs_into_a_constraint_of_any_model():
    problem = plain_problem(600, lower=-1000, upper=1000)
    problem.model.add_constraint("east", lower=2000, ref=100)
    problem.setup()
    assert problem.run_driver().success
    assert 2000 <= problem.get_val("east").item() < 2200


def test_a_constraint_that_cannot_be_met_is_no_success():
    problem = plain_problem(30, lower=-1000, upper=1000)
    problem.model.add_constraint("east", lower=4000)
    problem.setup()
    assert not problem.run_driver().success


@pytest.mark.parametrize(
    ("bounds", "message"),
    [
        ({}, "no limits"),
        ({"lower": 0, "upper": 9, "indices": [0]}, "no indices"),
        ({"lower": 5, "upper": 5}, "no room"),
    ],
)
def test_variables_that_the_drivers_cannot_move_are_refused(bounds, message):
    problem = plain_problem(5, **bounds)
    problem.setup()
    with pytest.raises(InputError, match=message):
        problem.run_driver()


@pytest.mark.parametrize(("name", "message"), [("energy_price", "not energy_price"), (None, "in metres")])
def test_other_variables_and_units_are_refused(name, message):
    problem, _ = farm_problem(RandomSearchDriver(evaluations=5), **({} if name else {"units": "km"}))
    if name:
        problem.model.add_design_var(name)
    problem.setup()
    with pytest.raises(InputError, match=message):
        problem.run_driver()
