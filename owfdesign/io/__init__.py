"""Readers that build a Case, writers, and the built-in cases."""
