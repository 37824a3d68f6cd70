"""Discounting, and the internal rate of return."""

import numpy as np

from owfdesign.arrays import Floats

# Rates from +1,000,000% down to -99%, close enough together to part the two roots that a cash flow can have.
_RATES = np.geomspace(1e4, 1e-2, 600) - 1


def discount_factors(rate: float, years: int) -> Floats:
    """For years 0 to `years`."""
    return (1 + rate) ** -np.arange(years + 1.0)


def internal_rate(cash_flow: Floats) -> float | None:
    """The highest rate with an NPV of zero. A negative last year adds a lower, meaningless one."""
    from scipy.optimize import brentq  # slow to import, and routing cables never gets here

    def npv(rate: float) -> float:
        return float(cash_flow @ discount_factors(rate, len(cash_flow) - 1))

    profitable = np.flatnonzero(np.polyval(cash_flow[::-1], 1 / (1 + _RATES)) > 0)
    if len(profitable) == 0 or profitable[0] == 0:
        return None
    return float(brentq(npv, _RATES[profitable[0]], _RATES[profitable[0] - 1], xtol=1e-15))
