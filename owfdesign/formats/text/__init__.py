"""Text, YAML and JSON as plain data, within bounds."""
