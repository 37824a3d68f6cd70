"""Our own files: cases, designs, the built-in cases, and cases that are imported from other formats."""
