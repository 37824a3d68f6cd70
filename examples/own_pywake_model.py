"""Design a case with your own PyWake objects: here, wind that grows toward the east, and a model with blockage."""

import sys

import numpy as np
import xarray as xr
from py_wake.deficit_models import BastankhahGaussianDeficit, SelfSimilarityDeficit2020
from py_wake.examples.data.dtu10mw import DTU10MW
from py_wake.site import XRSite
from py_wake.wind_farm_models import All2AllIterative

import owfdesign

quick = "--quick" in sys.argv
case = owfdesign.load_case("borssele").replace(
    {"layout.count": 6 if quick else 20, "economics.energy_price_eur_per_mwh": 60}
)

wind = xr.Dataset(
    {
        "Sector_frequency": ("wd", [0.15, 0.15, 0.3, 0.4]),
        "Weibull_A": (("x", "y"), [[10.0, 10.0], [11.0, 11.0]]),
        "Weibull_k": 2.3,
        "TI": 0.07,
    },
    coords={"wd": [0, 90, 180, 270], "x": [480_000, 505_000], "y": [5_715_000, 5_740_000]},
)
site = XRSite(wind)
site.default_wd = np.arange(0, 360, 30 if quick else 3)
model = All2AllIterative(
    site, DTU10MW(), BastankhahGaussianDeficit(), blockage_deficitModel=SelfSimilarityDeficit2020()
)

budget = {"evaluations": 5_000, "solver": "heuristic"} if quick else {"time_limit": 60}
design = owfdesign.design(case, wind_farm_model=model, **budget)
print(design)
print("Broken rules:", owfdesign.check(case, design, wind_farm_model=model).faults or "none")
