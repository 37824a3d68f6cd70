"""Areas, segments, and routes around obstacles."""
