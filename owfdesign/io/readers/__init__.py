"""Readers of tables, GeoJSON and grids. Each loads its libraries only when a file needs them."""
