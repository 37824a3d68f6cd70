"""The `milp` cable solver: the load-indexed model of Pérez-Rúa, Stolpe, Das and Cutululis 2020."""
