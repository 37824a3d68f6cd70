import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.interpolate import RegularGridInterpolator

from owfdesign import load_case
from owfdesign.case import Site
from owfdesign.economics import DtuCostModel, Plant
from owfdesign.economics.cash_flow import internal_rate
from owfdesign.economics.marginal import marginal_values
from owfdesign.economics.seabed import Seabed

BORSSELE = load_case("borssele")


def plant(gwh=3900, cables_eur=150e6, price=27):
    return Plant(gwh, cables_eur, np.full(74, 20.0), price)


@pytest.mark.parametrize(("gwh", "cables_eur", "irr"), [(3900, 150e6, 2.137080), (3500, 120e6, 0.796987)])
def test_irr_matches_topfarm_2_3_5(gwh, cables_eur, irr):
    assert DtuCostModel(BORSSELE).appraise(plant(gwh, cables_eur)).irr_percent == pytest.approx(irr, abs=1e-6)


def test_npv_is_zero_at_the_irr_and_at_the_lcoe():
    base = DtuCostModel(BORSSELE).appraise(plant())
    at_irr = DtuCostModel(BORSSELE.replace({"economics.discount_rate": base.irr_percent / 100})).appraise(plant())
    at_lcoe = DtuCostModel(BORSSELE).appraise(plant(price=base.lcoe_eur_per_mwh))
    assert [at_irr.npv_eur, at_lcoe.npv_eur] == pytest.approx([0, 0], abs=1)


def test_the_breakdown_adds_up_to_the_first_year():
    appraisal = DtuCostModel(BORSSELE).appraise(plant())
    invested = sum(eur for name, eur in appraisal.costs_eur.items() if name not in ("opex_per_year", "abex"))
    assert appraisal.cash_flow_eur[0] == pytest.approx(-invested)


def test_a_case_can_override_coefficients():
    case = BORSSELE.replace({"economics.coefficients": {"turbine_eur": 1e7, "export_cable_eur_per_km": 2e6}})
    costs = DtuCostModel(case).appraise(plant()).costs_eur
    assert (costs["turbines"], costs["export_cable"]) == (74e7, 20e6)


def test_plants_without_an_irr_rank_last_and_among_themselves():
    poor, poorer, losing = (
        DtuCostModel(BORSSELE).appraise(plant(gwh, price=p)) for gwh, p in [(3900, 1), (3000, 1), (3900, 12)]
    )
    assert poor.irr_percent is None
    assert poorer.merit("irr") < poor.merit("irr") < losing.merit("irr") < 0


@given(rate=st.floats(-0.15, 3), years=st.integers(2, 60), closing=st.floats(0, 0.05))
def test_the_rate_of_a_cash_flow_built_from_it_is_found(rate, years, closing):
    cash_flow = np.ones(years + 1)
    cash_flow[-1] -= 20 * closing
    cash_flow[0] = -(cash_flow[1:] / (1 + rate) ** np.arange(1, years + 1)).sum()
    assert internal_rate(cash_flow) == pytest.approx(rate, abs=1e-9)


def test_the_meaningless_root_of_a_negative_last_year_is_passed_over():
    assert internal_rate(np.array([-100, 230, -132.0])) == pytest.approx(0.2)


def test_the_worth_of_energy_keeps_the_irr_level():
    model = DtuCostModel(BORSSELE)
    worth = marginal_values(plant(), model, "irr", Seabed(BORSSELE.site))
    traded = model.appraise(plant(3910, 150e6 + 10 * worth.eur_per_gwh))
    assert traded.irr_percent == pytest.approx(model.appraise(plant()).irr_percent, abs=2e-4)


def test_depths_are_interpolated_as_scipy_does():
    rng = np.random.default_rng(0)
    x, y, depth = np.array([0, 300, 1000.0]), np.array([0, 500, 600, 900.0]), rng.uniform(10, 50, (4, 3))
    points = rng.uniform(0, 900, (50, 2))
    seabed = Seabed(Site(water_depth_m={"x_m": x, "y_m": y, "depth_m": depth}))
    assert seabed.depth_m(points) == pytest.approx(RegularGridInterpolator((x, y), depth.T)(points))
