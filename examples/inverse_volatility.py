"""asmcvar reproduce --plugin examples/inverse_volatility.py"""

import asmcvar_cli


@asmcvar_cli.strategy("inverse-volatility")
def inverse_volatility(returns, floor: float = 1e-6):
    """Weights in inverse proportion to volatility."""
    weights = 1 / returns.std().clip(lower=floor)
    return weights / weights.sum()
