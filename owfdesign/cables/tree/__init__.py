"""A cable network that compiled code anneals in place, under every rule of a case.

The `heuristic` solver anneals it with the turbines held still, and the layout search moves them too. A move is a
few calls of `edits`, which keep the cost up to date and a journal. `acceptance.accept` then keeps it or undoes it.
Rules are soft: breaking one costs a weight, and the weight rises for as long as the rule is broken.
"""
