"""Wind from WAsP files, roses, series and grids, brought to hub height."""
