"""Check that a cable solver keeps the promises of the protocol."""

from owfdesign.cables.conformance.checks import Finding, check_solver

__all__ = ["Finding", "check_solver"]
