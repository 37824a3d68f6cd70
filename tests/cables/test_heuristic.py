import numpy as np
import pytest
import shapely
from hypothesis import assume, given, settings
from hypothesis import strategies as st
from scipy.sparse.csgraph import minimum_spanning_tree
from support import cable_case, cable_problem, cheapest_by_brute_force, grid, problem_of, scattered

import owfdesign
from owfdesign.cables import Limits, broken_rules
from owfdesign.cables.cooling import cool
from owfdesign.cables.esau_williams import esau_williams
from owfdesign.cables.feasibility import refuse_impossible
from owfdesign.cables.site_choice import first_network
from owfdesign.cables.tree.annealed_tree import AnnealedTree, compile_rules
from owfdesign.errors import InfeasibleError, NotFoundError
from owfdesign.geometry.areas import distances
from owfdesign.siting.centres import cluster_centres


def route(case, runs=2):
    design = owfdesign.route_cables(case, solver="heuristic", solver_options={"runs": runs})
    assert owfdesign.check(case, design).faults == ()
    return design


def one_type(capacity):
    return [{"name": "only", "max_turbines": capacity, "cost_eur_per_m": 1}]


def box(west, south, east, north):
    return [[west, south], [east, south], [east, north], [west, north]]


@pytest.mark.parametrize("seed", range(3))
def test_it_finds_the_optimum_of_small_farms(seed):
    points = scattered(6, seed)
    case = cable_case(points[1:], points[:1], {"cables.bends": False, "cables.max_feeders": 2})
    assert route(case).cable_cost_eur == pytest.approx(cheapest_by_brute_force(problem_of(case)))


def test_without_a_capacity_it_finds_the_minimum_spanning_tree():
    points = scattered(25, 0)
    design = route(cable_case(points[1:], points[:1], {"cables.types": one_type(24), "cables.clearance_m": 0}))
    assert design.cable_length_m == pytest.approx(minimum_spanning_tree(distances(points, points)).sum())


@pytest.mark.parametrize("bends", [True, False])
def test_an_exact_grid_with_every_feeder_full(bends):
    changes = {"cables.types": one_type(8), "cables.max_feeders": 10, "cables.bends": bends}
    design = route(cable_case(grid(10, 8), [[3600, -800]], changes))
    assert [cable.load for cable in design.cables if cable.target == 80] == [8] * 10


def test_collinear_turbines_on_cables_of_one_run_side_by_side():
    design = route(cable_case(grid(4, 1), [[-800, 0]], {"cables.types": one_type(1)}))
    assert sum(len(cable.route) > 2 for cable in design.cables) == 3
    assert design.cable_length_m == pytest.approx(800 * (1 + 2 + 3 + 4), rel=0.01)


def test_several_cables_share_a_narrow_gate():
    walls = [box(-20_000, -600, 700, -500), box(760, -600, 20_000, -500)]
    design = route(cable_case(grid(4, 4), [[2500, -1500]], {"site.obstacles": walls}))
    gate = shapely.LineString([[700, -550], [760, -550]])
    assert sum(shapely.LineString(cable.route).intersects(gate) for cable in design.cables) >= 4


def test_cables_stay_inside_a_concave_boundary_when_asked():
    ell = [[0, 0], [3000, 0], [3000, 500], [500, 500], [500, 3000], [0, 3000]]
    case = cable_case([[250, 2800]], [[2800, 250]], {"site.boundary": [ell]})
    assert route(case).cable_length_m == pytest.approx(2550 * 2**0.5)
    inside = route(case.replace({"cables.within_boundary": True}))
    assert inside.cable_length_m == pytest.approx(2 * np.hypot(250, 2300), abs=0.5)


def test_a_turbine_on_an_edge_overlapping_obstacles_and_an_unused_substation():
    changes = {
        "site.obstacles": [box(0, 0, 1000, 400), box(800, 200, 2000, 600)],
        "site.boundary": [box(-99, -999, 3000, 3000)],
    }
    design = route(cable_case([[500, 400], [1500, 1200]], [[1000, -500], [9000, 9000]], changes))
    assert {cable.target for cable in design.cables} <= {0, 1, 2}
    assert len(design.substations) == 2


def test_a_walled_off_turbine_is_refused_by_number():
    walls = [box(-300, -300, 300, -200), box(-300, 200, 300, 300), box(-300, -300, -200, 300), box(200, -300, 300, 300)]
    with pytest.raises(InfeasibleError, match="turbine 1 is walled off"):
        route(cable_case([[1000, 0], [0, 0]], [[2000, 500]], {"site.obstacles": walls}))


def test_a_cluster_centre_on_a_turbine_is_moved_off_it():
    assert cluster_centres(grid(5, 3), 1)[0] == pytest.approx([1600, 800], abs=0.01)
    design = route(cable_case(grid(5, 3), [[0, -900]], {"substations": {"placement": "cluster", "clearance_m": 200}}))
    assert 200 <= np.hypot(*np.subtract(design.substations[0], [1600, 800])) < 210


def test_esau_williams_on_a_worked_example():
    # The savings are 2000 for the far pair, and then 1000 for the near one, since a third turbine does not fit.
    network = esau_williams(np.array([[1000.0, 0], [2000, 0], [3000, 0], [3000, 900]]), np.zeros((1, 2)), 2)
    assert network.parents.tolist() == [4, 0, 4, 2]


def test_esau_williams_says_which_rule_its_network_breaks():
    case = cable_case([[1000, 0], [-1000, 0], [0, 1000]], [[0, 0]], {"cables.max_feeders": 1})
    with pytest.raises(NotFoundError, match="esau-williams: its network breaks max_feeders"):
        owfdesign.route_cables(case, solver="esau-williams")


@settings(max_examples=40)
@given(
    seed=st.integers(0, 10_000),
    obstacles=st.integers(1, 4),
    clearance_m=st.sampled_from([0, 50, 120]),
    max_branches=st.sampled_from([1, 3]),
    stations=st.integers(1, 2),
)
def test_the_kernel_gives_valid_networks_on_random_seabeds(seed, obstacles, clearance_m, max_branches, stations):
    rng = np.random.default_rng(seed)
    stars = [
        rng.uniform(0, 4000, 2) @ [1, 1j] + rng.uniform(100, 800, 8) * 1j ** (np.arange(8) / 2)
        for _ in range(obstacles)
    ]
    rings = [np.column_stack([star.real, star.imag]).tolist() for star in stars]
    points = scattered(40, seed)
    points = points[~shapely.intersects_xy(shapely.union_all(shapely.polygons(rings)), *points.T)][: 12 + stations]
    changes = {"site.obstacles": rings, "cables.clearance_m": clearance_m, "cables.max_branches": max_branches}
    problem = cable_problem(points[stations:], points[:stations], changes)
    try:
        refuse_impossible(problem)
    except InfeasibleError:
        assume(False)
    tree = AnnealedTree(problem, compile_rules(problem), first_network(problem), seed)
    cool(tree, 0.35, 40_000, Limits())
    assert broken_rules(problem, tree.best()) == []
