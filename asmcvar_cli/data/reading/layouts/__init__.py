"""Cells to roles: a recogniser for each family of tables."""
