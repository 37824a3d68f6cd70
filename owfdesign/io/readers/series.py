"""One turbine's power at equal steps, from CSV or Excel."""

from typing import Any

from owfdesign.errors import some
from owfdesign.io.readers.numerals import number_columns, number_readings
from owfdesign.io.readers.table import Table, read_table, words
from owfdesign.io.source import Source

MAX_STEPS = 300_000  # five years of ten-minute means
MW_PER_UNIT = {"mw": 1.0, "kw": 1e-3, "w": 1e-6}
POWER_WORDS = {"power", "production", "output", "p", *MW_PER_UNIT}


def read_power_series(source: Source) -> list[float]:
    def is_power(heading: Any) -> bool:
        parts = words(heading)
        if source.column:
            return parts == words(source.column)
        return len(parts) <= 4 and bool(POWER_WORDS.intersection(parts)) and not number_readings(heading, "MW")

    too_many = "That is the limit for a series. Give hourly means, or one typical year."
    table = read_table(source, lambda cells: any(map(is_power, cells[:200])), MAX_STEPS, too_many)
    # A title may mention power too. The header is then the last such row above the numbers.
    while len(table.rows) > 1 and table.header and any(map(is_power, table.rows[0].cells[:200])):
        table = Table(table.rows[0], table.rows[1:], table.separator)
    header = table.header.cells if table.header else []
    found = [index for index, heading in enumerate(header[:200]) if is_power(heading)]
    if not found and not source.column and len(table.rows[0].cells) == 1:
        found = [0]
    if len(found) != 1:
        choices = some([repr(cell) for cell in header or table.rows[0].cells])
        remedy = "Head one column power_mw, or give {file: ..., column: NAME} in the case."
        raise source.error(f"it is unclear which of {choices} is the power. {remedy}")
    if wide := next((row for row in table.rows if table.separator and len(row.cells) > max(len(header), 1)), None):
        raise source.error("has more cells than headings. With decimal commas, part columns by semicolons.", wide.line)
    units = [MW_PER_UNIT[word] for word in words(header[found[0]] if header else "") if word in MW_PER_UNIT]
    power = number_columns(table, found, source)[:, 0] * (units[0] if units else 1)
    if power.min() < 0:
        raise source.error("the power is negative. Give 0 for a turbine at rest.", table.rows[power.argmin()].line)
    return power.tolist()
