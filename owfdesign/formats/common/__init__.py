"""What every format shares: the draft of a case, units, projections, and what labels mean."""
