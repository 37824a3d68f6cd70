"""The units that headings and attributes state."""

import re
from typing import Any

from owfdesign.errors import InputError
from owfdesign.formats.text.words import words

FOOT_M, US_SURVEY_FOOT_M, NAUTICAL_MILE_M, MILE_M = 0.3048, 1200 / 3937, 1852.0, 1609.344


def _metric(prefix: str, symbol: str) -> str:
    return f"{symbol}m|{prefix}met(er|re)s?"


# A name comes before any that it starts with.
METRES_PER_UNIT = {
    r"(us )?survey (ft|foot|feet)|us ?(ft|foot|feet)|(ft|foot|feet) ?us": US_SURVEY_FOOT_M,
    r"ft|foot|feet": FOOT_M,
    r"fathoms?|fath|ftm|fms?|faden": 6 * FOOT_M,
    r"yards?|yds?": 3 * FOOT_M,
    r"inch(es)?": FOOT_M / 12,
    r"nautical miles?|nmi?|nmiles?": NAUTICAL_MILE_M,
    r"miles?|mi": MILE_M,
    _metric("kilo", "k"): 1000.0,
    _metric("deci", "d"): 0.1,
    _metric("centi", "c"): 0.01,
    _metric("milli", "m"): 0.001,
    _metric("", "") + "|m(lat|msl|cd|bsl|asl|e|n)": 1.0,
}
M_S_PER_UNIT = {
    r"(knots?|kts?|kn)": NAUTICAL_MILE_M / 3600,
    r"(mph|mi(les?)? (per )?h(r|our)?)": MILE_M / 3600,
    r"(kph|kmh|(km|kilomet(er|re)s?) (per )?h(r|our)?)": 1 / 3.6,
    r"(ft|feet) (per )?s(ec|econd)?": FOOT_M,
    r"dm (per )?s(ec|econd)?": 0.1,
    r"cm (per )?s(ec|econd)?": 0.01,
    r"(mps|ms|(m|met(er|re)s?) (per )?s(ec|econd)?)": 1.0,
}

MW_PER_UNIT = {"gw": 1e3, "mw": 1.0, "kw": 1e-3, "w": 1e-6, "megawatts": 1.0, "kilowatts": 1e-3, "watts": 1e-6}


def _factor(text: Any, table: dict[str, float]) -> float | None:
    """The first unit in the text, as in `m, converted from feet`."""
    plain = " ".join(words(text))
    found = [
        (match.start(), factor) for names, factor in table.items() if (match := re.search(rf"\b({names})\b", plain))
    ]
    return min(found, key=lambda entry: entry[0])[1] if found else None


def metres_per_unit(heading: Any) -> float | None:
    """None where the heading names no length."""
    return _factor(heading, METRES_PER_UNIT)


def stated_metres_per_unit(units: Any) -> float | None:
    """For an attribute that holds a unit and nothing else, so that an unknown one cannot be passed over."""
    if not words(units or ""):
        return None
    if (factor := metres_per_unit(units)) is None:
        raise InputError(f"the unit {units!s:.40} is no known length. Give m, km, cm, feet or fathoms.")
    return factor


def speed_unit_in(heading: Any) -> float | None:
    """In m/s. None where the heading names no speed. The 80 m S of a mast's southern boom is none."""
    return _factor(re.sub(r"\d\s*m(?![/a-z])", " ", str(heading)), M_S_PER_UNIT)


def m_s_per_unit(units: Any) -> float:
    if (factor := _factor(units, M_S_PER_UNIT)) is None:
        raise InputError(f"the unit {units!s:.40} is no known speed. Give m/s, km/h, knots or mph.")
    return factor
