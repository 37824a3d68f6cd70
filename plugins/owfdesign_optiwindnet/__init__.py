"""The `optiwindnet` cable solver: a thin plugin around that package."""
