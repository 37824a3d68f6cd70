import numpy as np
import pytest
import shapely
from support import cable_problem, scattered

from owfdesign.cables import Limits, broken_rules
from owfdesign.cables.cooling import any_valid_network
from owfdesign.cables.rules.export import ECONOMICS
from owfdesign.cables.site_choice import first_network
from owfdesign.cables.wedges import wedge_network

# The first substation's export cable runs between the other two, and nearer to one of them.
STATIONS, LANDFALL = np.array([[1500, 4000], [6000, 3000], [6000, 7000]]), [40_000, 4000]


def cut_farm(seed):
    turbines = scattered(60, seed, side_m=8000, gap_m=600)
    turbines = turbines[np.linalg.norm(turbines[:, None] - STATIONS, axis=2).min(axis=1) > 500]
    return cable_problem(
        turbines, STATIONS, {"economics": {**ECONOMICS, "landfall": LANDFALL}, "cables.max_feeders": 6}
    )


def crossings_of_exports(problem, network):
    links = shapely.linestrings(np.stack([problem.turbines, problem.nodes[network.parents]], axis=1))
    return sum(shapely.crosses(links, shapely.LineString([station, LANDFALL])).sum() for station in STATIONS)


@pytest.mark.parametrize("seed", range(4))
def test_wedges_keep_to_the_limits_and_off_the_export_routes_that_savings_cross(seed):
    problem = cut_farm(seed)
    network = wedge_network(problem)
    assert crossings_of_exports(problem, network) == 0 < crossings_of_exports(problem, first_network(problem))
    assert network.loads.max() <= 4
    assert np.bincount(network.parents)[len(problem.turbines) :].max() <= 6


def test_the_last_resort_gives_a_valid_network():
    problem = cut_farm(0)
    assert broken_rules(problem, any_valid_network(problem, 20_000, Limits(np.inf), 0)) == []
