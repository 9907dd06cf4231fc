"""Least squares with at most m features."""
