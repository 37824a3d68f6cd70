"""Design an offshore wind farm's turbine layout and array cables together."""
