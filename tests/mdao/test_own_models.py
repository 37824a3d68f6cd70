import runpy

import numpy as np
import pytest
import xarray as xr
from py_wake.deficit_models import BastankhahGaussianDeficit, SelfSimilarityDeficit2020
from py_wake.examples.data.hornsrev1 import V80, Hornsrev1Site
from py_wake.site import XRSite
from py_wake.wind_farm_models import All2AllIterative
from support import REPOSITORY

import owfdesign
from owfdesign.economics import Plant
from owfdesign.energy.model import EnergyModel
from owfdesign.errors import InputError

BUDGET = {"evaluations": 3000, "solver": "heuristic"}


@pytest.fixture
def case():
    small = {"layout.count": 5, "wake.directions": 12, "economics.energy_price_eur_per_mwh": 60}
    return owfdesign.load_case("borssele").replace(small)


def twelve_directions(site):
    site.default_wd = np.arange(0, 360, 30)
    return site


def windier_to_the_east():
    data = {"Sector_frequency": ("wd", [0.25] * 4), "Weibull_A": (("x", "y"), [[7, 7], [12, 12.0]]), "Weibull_k": 2.3}
    axes = {"wd": [0, 90, 180, 270], "x": [480e3, 505e3], "y": [5715e3, 5740e3]}
    return twelve_directions(XRSite(xr.Dataset({**data, "TI": 0.07}, coords=axes)))


@pytest.mark.filterwarnings("ignore:All2AllIterative did not converge")
def test_a_model_with_blockage_gives_the_energy_and_its_turbine_the_costs(case):
    site = twelve_directions(Hornsrev1Site())
    model = All2AllIterative(
        site, V80(), BastankhahGaussianDeficit(), blockage_deficitModel=SelfSimilarityDeficit2020()
    )
    design = owfdesign.design(case, wind_farm_model=model, **BUDGET)
    assert design.aep_gwh == pytest.approx(model(*np.transpose(design.turbines)).aep().sum().item())
    assert (design.case.turbine.rated_power_mw, design.case.turbine.diameter_m) == (2, 80)
    assert not owfdesign.check(case, design, wind_farm_model=model).faults


def test_turbines_move_to_where_a_non_uniform_site_is_windy(case):
    design = owfdesign.design(case, site=windier_to_the_east(), **BUDGET)
    assert np.min(design.turbines, axis=0)[0] > 499_000
    assert design.case.turbine == case.turbine


def test_a_turbine_alone_takes_the_place_of_the_cases(case):
    design = owfdesign.design(case, turbine=V80(), **BUDGET)
    assert 0.3 < design.aep_gwh / (5 * 2 * 8.76) < 0.6
    assert not owfdesign.check(case, design, turbine=V80()).faults


def test_the_cases_own_turbine_as_a_pywake_object_changes_no_figure(case):
    turbine = EnergyModel.from_case(case).wind_farm_model.windTurbines
    assert owfdesign.design(case, turbine=turbine, **BUDGET).case.turbine == case.turbine


def test_a_model_and_a_site_together_are_refused(case):
    with pytest.raises(InputError, match="Leave out"):
        owfdesign.design(case, wind_farm_model=EnergyModel.from_case(case).wind_farm_model, site=Hornsrev1Site())


def test_costmodels_prices_a_design_and_counts_its_cables(case):
    pytest.importorskip("costmodels", reason="the topfarm extra is not installed")
    costs = runpy.run_path(str(REPOSITORY / "examples" / "openmdao_costmodels.py"))["TopfarmCosts"](case)
    design = owfdesign.design(case, cost_model=costs, **BUDGET)
    priced, free = (
        costs.appraise(Plant(design.aep_gwh, eur, np.full(5, 20.0), 60.0)) for eur in (design.cable_cost_eur, 0.0)
    )
    assert design.irr_percent == pytest.approx(priced.irr_percent)
    assert free.npv_eur - priced.npv_eur == pytest.approx(design.cable_cost_eur)
