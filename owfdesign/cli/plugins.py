"""The command for authors of cable solvers."""

import math
from collections import Counter
from typing import Annotated

import typer

from owfdesign.cli.options import BROKEN_RULE
from owfdesign.errors import InputError


def check_solver_command(
    name: Annotated[str, typer.Argument(metavar="NAME", help="An installed solver. `owfdesign solvers` lists them.")],
    time_limit: Annotated[float, typer.Option(metavar="S", help="Seconds for each trial.")] = 1.0,
) -> None:
    """Try a cable solver on small problems, and say which promises it breaks."""
    from owfdesign.cables.conformance import check_solver
    from owfdesign.cli.terminal import print_table

    if not 0 < time_limit < math.inf:
        raise InputError("must be a number of seconds above 0.", "--time-limit")
    findings = check_solver(name, time_limit)
    print_table([(found.verdict, found.check, found.detail) for found in findings], "Verdict", "Check", "Detail")
    counts = Counter(found.verdict for found in findings)
    print(f"{name}: {counts['pass']} passed, {counts['warn']} with a warning, {counts['fail']} failed.")
    raise typer.Exit(BROKEN_RULE if counts["fail"] else 0)
