"""Areas, spacing, and routes around obstacles."""
