"""Moves, annealing, and the random search of the 2022 paper."""
