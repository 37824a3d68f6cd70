"""Try many lattices."""
def screen_lines(annealer, limits, evaluations):
    pass
