"""Many runs: planning them, carrying them out, keeping them, and their statistics."""
