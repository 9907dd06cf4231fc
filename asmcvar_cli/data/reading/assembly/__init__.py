"""Roles to numbers: a table's rows put in order as a panel, and panels joined."""
