"""Each writer turns a design into the text of one file, and touches no disk."""
