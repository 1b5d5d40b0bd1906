"""Scenarios for the cases: answers in, findings out. docs/architecture.md shows an example."""
