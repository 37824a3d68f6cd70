"""Turbines from WAsP, FLORIS and tables of curves."""
