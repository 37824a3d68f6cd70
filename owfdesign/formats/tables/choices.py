"""Settle which column is meant, and its unit, or say what the user must choose."""

from collections.abc import Sequence
from typing import Any

from owfdesign.case.validation import did_you_mean
from owfdesign.errors import InputError, some
from owfdesign.formats.common.units import m_s_per_unit, speed_unit_in
from owfdesign.formats.tables.table import Table
from owfdesign.formats.text.source import Source, give_option
from owfdesign.formats.text.words import words


def named_column(table: Table, option: str, source: Source) -> int | None:
    """The column that the user names under this option. The unit of its heading may be left off."""
    if (name := source.answers.get(option)) is None:
        return None
    headings, wanted = [str(cell) for cell in table.header.cells] if table.header else [], words(name)
    found = [index for index, heading in enumerate(headings) if words(heading) == wanted]
    found = found or [index for index, heading in enumerate(headings) if words(heading)[: len(wanted)] == wanted]
    if len(found) != 1:
        advice = did_you_mean(name, headings) or f"Use one of {some(headings, 20)}."
        raise InputError(f"has {'several columns' if found else 'no column'} {name!r}. {advice}")
    return found[0]


def one_column(table: Table, found: Sequence[int], what: str, option: str | None, source: Source) -> int | None:
    if option and (named := named_column(table, option, source)) is not None:
        return named
    if len(found) > 1:
        headings = [repr(table.heading(column)) for column in found]
        remedy = give_option(option, headings[0]) if option else "Keep one."
        raise InputError(f"the columns {some(headings, 20)} could each be the {what}. {remedy}")
    return found[0] if found else None


def speed_scale(heading: Any, option: str | None, source: Source) -> float:
    """What brings the wind speeds under this heading to m/s."""
    given = source.answers.get(option) if option else None
    scale = m_s_per_unit(given) if given else speed_unit_in(heading)
    if scale is None:
        source.note("the wind speeds name no unit, and were read as m/s.")
    elif scale != 1:
        source.note(f"the wind speeds were converted to m/s, at {scale:.4g} m/s to their unit.")
    return scale or 1
