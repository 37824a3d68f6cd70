"""The `flow-milp` cable solver: collector planning as a distribution network, after Shen, Li and Li 2021."""
