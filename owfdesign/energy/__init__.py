"""PyWake's AEP, its two fast stand-ins for the search, and effective turbulence."""
