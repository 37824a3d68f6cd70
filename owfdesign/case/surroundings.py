"""What others have in and beside the site."""

from typing import Annotated, Self

from pydantic import Field, model_validator

from owfdesign.case.fields import MAX_TURBINES, Name, NonNegative, Point, Section
from owfdesign.case.resource import Turbine
from owfdesign.errors import InputError

MAX_CORRIDOR_POINTS = 20_000  # of all corridors
MAX_NEIGHBOURS = 50


class Corridor(Section):
    """Another's cable, pipeline or lane."""

    name: Name
    line: Annotated[tuple[Point, ...], Field(min_length=2, fail_fast=True)]
    setback_m: NonNegative = Field(0, description="From the line to each structure.")
    crossing_eur: NonNegative = Field(0, description="For each cable that crosses it.")
    min_crossing_deg: Annotated[float, Field(strict=True, ge=0, le=90)] = 0

    @model_validator(mode="after")
    def _has_length(self) -> Self:
        if len(set(self.line)) < 2:
            raise InputError("has no length. Give two different points or more.", "line")
        return self


class Neighbour(Section):
    """A farm that casts wakes on ours."""

    name: Name
    positions: Annotated[tuple[Point, ...], Field(min_length=1, max_length=MAX_TURBINES, fail_fast=True)]
    turbine: Turbine | None = Field(None, description="Default: ours.")
    min_distance_m: NonNegative = Field(0, description="From its turbines to our structures.")
