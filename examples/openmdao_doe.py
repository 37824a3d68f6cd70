"""Sweep the energy price and the water depth with DOEDriver, and read the cases back from SQLite."""

import sys
from itertools import product
from pathlib import Path

import numpy as np
import openmdao.api as om

import owfdesign
from owfdesign.mdao import WindFarmGroup

quick = "--quick" in sys.argv
case = owfdesign.load_case("borssele").replace({"layout.count": 12, "wake.directions": 24 if quick else 360})
x, y = (np.indices((4, 3)).reshape(2, -1) * 1200.0) + np.array([[494_000], [5_728_000]])

problem = om.Problem(reports=False)
# Another discipline: it drives the depth at each turbine.
seabed = om.ExecComp("water_depth = depth * ones(12)", water_depth={"shape": 12, "units": "m"}, depth={"units": "m"})
problem.model.add_subsystem("seabed", seabed, promotes=["*"])
problem.model.add_subsystem("farm", WindFarmGroup(case), promotes=["*"])
problem.model.add_design_var("energy_price", lower=40, upper=80)
problem.model.add_design_var("depth", lower=15, upper=45)
problem.model.add_objective("irr")
levels = 2 if quick else 5
# A plain list of runs: most of OpenMDAO's generators need its "doe" extra.
grid = product(np.linspace(40, 80, levels), np.linspace(15, 45, levels))
problem.driver = om.DOEDriver([[("energy_price", price), ("depth", depth)] for price, depth in grid])
database = Path("cases.sql").resolve()  # OpenMDAO would put a bare file name in a folder of its own
problem.driver.add_recorder(om.SqliteRecorder(database))
problem.setup()
problem.set_val("x", x)
problem.set_val("y", y)
problem.run_driver()
problem.cleanup()

for run in om.CaseReader(database).get_cases("driver"):
    print(f"{run['energy_price'][0]:3.0f} EUR/MWh at {run['depth'][0]:2.0f} m: IRR {run['irr'][0]:6.2f}%")
