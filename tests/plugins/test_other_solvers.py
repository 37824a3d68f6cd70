import pytest
from support import cable_case, cheapest_by_brute_force, grid, problem_of, scattered

import owfdesign
from owfdesign.errors import InputError

LOSSES = {"production_mw": [8], "years": 20, "active_eur_per_mwh": 80}


@pytest.mark.parametrize("radiality", [True, False])
def test_the_flow_model_matches_brute_force(radiality):
    points = scattered(6, 2)
    case = cable_case(points[1:], points[:1], {"cables": {"types": "33kv", "losses": LOSSES, "bends": False}})
    options = {"radiality": radiality, "range_m": 9000, "heuristic": False}
    design = owfdesign.route_cables(case, solver="flow-milp", gap=0, solver_options=options)
    assert design.cable_cost_eur + design.loss_cost_eur == pytest.approx(cheapest_by_brute_force(problem_of(case)))
    assert design.bound_scope == "all straight links"


@pytest.mark.parametrize(("eur_per_mw", "curtailed_mw"), [(1e4, 10), (1e7, 0)])
def test_power_is_curtailed_only_where_that_is_cheaper_than_a_feeder(eur_per_mw, curtailed_mw):
    case = cable_case(grid(5, 1), [[-5000, 2500]], {"cables.curtailment_eur_per_mw": eur_per_mw, "cables.types": [
        {"name": "a", "max_turbines": 4, "cost_eur_per_m": 500}]})  # fmt: skip
    design = owfdesign.route_cables(case, solver="flow-milp")
    assert sum(design.curtailed_mw or ()) == pytest.approx(curtailed_mw, abs=1e-4)
    assert (design.curtailment_cost_eur or 0) == pytest.approx(curtailed_mw * eur_per_mw, rel=1e-4)
    assert owfdesign.check(case, design).faults == ()


@pytest.mark.parametrize("router", ["hgs", "milp"])
def test_optiwindnet_gives_a_valid_network_around_an_obstacle(router):
    pytest.importorskip("optiwindnet")
    wall = [[300, 1100], [1300, 1100], [1300, 1300], [300, 1300]]
    case = cable_case(grid(4, 3), [[1100, -900], [3500, 2500]], {"site.obstacles": [wall], "cables.max_feeders": 2})
    design = owfdesign.route_cables(case, solver="optiwindnet", time_limit=3, solver_options={"router": router})
    assert owfdesign.check(case, design).faults == ()
    assert design.cable_cost_eur >= owfdesign.route_cables(case, solver="heuristic").cable_cost_eur * 0.999


def test_a_rule_that_a_solver_does_not_declare_is_refused_by_name():
    case = cable_case(grid(2, 2), [[-900, 0], [2000, 0]], {"substations.placement": "choose"})
    with pytest.raises(InputError, match="'flow-milp' does not honour choose"):
        owfdesign.route_cables(case, solver="flow-milp")
