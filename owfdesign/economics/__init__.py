"""The cost models, and IRR, NPV and LCOE."""

from owfdesign.economics.appraisal import Appraisal, CostModel, Plant
from owfdesign.economics.dtu import DtuCostModel
from owfdesign.economics.itemised import ItemisedCostModel
from owfdesign.economics.unit_costs import UnitCostModel

__all__ = ["Appraisal", "CostModel", "DtuCostModel", "ItemisedCostModel", "Plant", "UnitCostModel"]
