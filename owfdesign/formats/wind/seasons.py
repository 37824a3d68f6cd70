"""Whether a series stands for a year. Its times serve for nothing else, since each record counts alike."""

import calendar
import re
import warnings
from collections.abc import Sequence
from datetime import datetime
from itertools import pairwise
from typing import Any

import numpy as np

from owfdesign.formats.text.source import Source

SAMPLE = 1500
MONTH_DAYS = (31, 28, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31)
FAIR_SHARE = (0.75, 1.25)  # of a month's records, over what its length would give it
WHOLE_DATE = re.compile(r"\d{8}|\d+\D+\d+\D+\d|\d.*[a-zA-Z]{3}|[a-zA-Z]{3}.*\d")
EXCEL_DAYS, EXCEL_EPOCH = (20_000, 80_000), datetime(1899, 12, 30).toordinal()


def sample_of(count: int) -> list[int]:
    return np.unique(np.linspace(0, count - 1, SAMPLE).astype(int)).tolist()


def months_of(stamps: Sequence[Any]) -> list[int] | None:
    """None where they are no dates. Of 01/02 as January and as February, the reading that runs smoothest is taken."""
    readings = [dates for day_first in (False, True) if (dates := _dates(stamps, day_first))]
    if not readings:
        return None
    days = min(readings, key=lambda dates: sum(abs(later - earlier) for earlier, later in pairwise(dates)))
    return [datetime.fromordinal(day).month for day in days]


def note_seasons(months: Sequence[int] | None, source: Source) -> None:
    if months is None:
        source.note("it has no dates that can be read, so its records were taken to cover whole years evenly.")
        return
    shares = np.bincount(months, minlength=13)[1:] / len(months) * 365 / np.array(MONTH_DAYS)
    worst = int(np.abs(shares - 1).argmax())
    remedy = "The wind changes with the season, so give whole years."
    if not shares.all():
        source.note(f"its records cover {np.count_nonzero(shares)} of the 12 months, and stand for a year. {remedy}")
    elif len(months) > 300 and not FAIR_SHARE[0] <= shares[worst] <= FAIR_SHARE[1]:
        source.note(
            f"{calendar.month_name[worst + 1]} has {shares[worst]:.1f} times its share of the records. {remedy}"
        )


def _dates(stamps: Sequence[Any], day_first: bool) -> list[int] | None:
    from dateutil import parser

    days = []
    for stamp in map(str, stamps):
        if re.fullmatch(r"\d{5}([.,]\d+)?", stamp) and EXCEL_DAYS[0] < int(stamp[:5]) < EXCEL_DAYS[1]:
            days.append(EXCEL_EPOCH + int(stamp[:5]))
            continue
        if not WHOLE_DATE.search(stamp := stamp[:40]):
            return None
        date = stamp[:8] if re.match(r"(19|20)\d{6}", stamp) else re.sub(r"[T_ ,]+\d\d?:\d\d.*", "", stamp)
        try:
            with warnings.catch_warnings():
                warnings.simplefilter("ignore")  # about the names of time zones
                days.append(parser.parse(date, dayfirst=day_first).toordinal())
        except (ValueError, OverflowError):
            return None
    return days
