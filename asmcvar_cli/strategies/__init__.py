"""Strategies: frozen parameters, a read-only past in, weights out."""
