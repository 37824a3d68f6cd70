import numpy as np
import pytest
from support import cable_problem

from owfdesign.cables import Network, broken_rules

# Four turbines at the corners of a square, and the substation, node 4, below them.
TURBINES, SUBSTATION = [[0, 1000], [1000, 1000], [0, 2000], [1000, 2000]], [[500, 0]]
STRINGS = [4, 4, 0, 1]
ELECTRICAL = [{"name": "a", "max_turbines": 4, "cost_eur_per_m": 1, "resistance_ohm_per_km": 1}]


@pytest.mark.parametrize(
    ("rule", "parents", "bends", "changes"),
    [
        ("tree", [2, 4, 0, 1], {}, {}),
        ("tree", [4, 4, 0, 9], {}, {}),
        ("tree", [4, 4, 0, -1], {}, {}),
        ("tree", STRINGS, {0: [[np.nan, 0]]}, {}),
        ("capacity", [4, 0, 0, 1], {}, {"cables.types.1.max_turbines": 3}),
        ("max_branches", [4, 0, 0, 1], {}, {"cables.max_branches": 1}),
        ("max_feeders", STRINGS, {}, {"cables.max_feeders": 1}),
        ("crossings", [4, 4, 1, 0], {}, {}),
        ("clearance_m", [4, 4, 4, 1], {}, {"cables.clearance_m": 300}),
        ("separation_m", STRINGS, {2: [[996, 1500]]}, {}),
        ("bends", STRINGS, {2: [[100, 1500]]}, {"cables.bends": False}),
        ("obstacles", STRINGS, {}, {"site.obstacles": [[[-50, 1400], [50, 1400], [0, 1600]]]}),
        ("cut_limits", STRINGS, {}, {"cables.cut_limits": [{"turbines": [2, 3], "max_cables": 1}]}),
        ("balance", STRINGS, {}, {"substations.positions": [[500, 0], [5000, 0]], "substations.balance": 1}),
        ("max_voltage_pu", STRINGS, {}, {"cables": {"types": ELECTRICAL, "voltage_kv": 33, "max_voltage_pu": 1.02}}),
    ],
)
def test_each_broken_rule_is_found_alone(rule, parents, bends, changes):
    network = Network(parents, {turbine: np.array(points, float) for turbine, points in bends.items()})
    faults = broken_rules(cable_problem(TURBINES, SUBSTATION, changes), network)
    assert {fault.split(":")[0] for fault in faults} == {rule}


def test_a_valid_network_and_an_allowed_crossing_pass():
    assert broken_rules(cable_problem(TURBINES, SUBSTATION), Network(STRINGS)) == []
    assert (
        broken_rules(cable_problem(TURBINES, SUBSTATION, {"cables.crossings": "allowed"}), Network([4, 4, 1, 0])) == []
    )


def test_cables_that_overlap_from_a_common_end_cross():
    problem = cable_problem([[1000, 0], [2000, 0]], [[0, 0]], {"cables.clearance_m": 0})
    assert any(fault.startswith("crossings") for fault in broken_rules(problem, Network([2, 2])))
