"""Cable problems, networks, their rules and their solvers."""
