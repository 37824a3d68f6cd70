"""Bathymetry, from grids and soundings."""
