"""Metrics and tests: pure functions of a result."""
