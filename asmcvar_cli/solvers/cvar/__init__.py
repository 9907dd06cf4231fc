"""The CVaR programs: linear, with a return term, and sparse."""
