"""One run, from a case to a design."""
