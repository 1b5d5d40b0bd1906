"""Scenarios for the cases: answers in, findings out. docs/cases.md shows how to add one."""
