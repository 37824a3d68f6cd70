"""The cost model, and IRR, NPV and LCOE."""

from owfdesign.economics.appraisal import Appraisal, CostModel, Plant
from owfdesign.economics.dtu import DtuCostModel

__all__ = ["Appraisal", "CostModel", "DtuCostModel", "Plant"]
