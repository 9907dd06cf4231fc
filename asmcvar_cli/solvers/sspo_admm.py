"""The ADMM iteration of short-term sparse portfolio optimisation (Lai et al. 2018)."""

from asmcvar_cli.arrays import Floats
from asmcvar_cli.solvers.compiled.jit import compiled


@compiled
def admm(
    b: Floats, g: Floats, s: Floats, a: float, gamma: float, eta: float, most: int, tolerance: float
) -> None:
    """Iterate from g and nu = 0 with scores s, leaving the result in b."""
    N, nu = len(b), 0.0
    for _ in range(most):
        right_sum = 0.0
        for i in range(N):
            b[i] = a * g[i] + eta - nu + s[i]
            right_sum += b[i]
        sum_b = right_sum / (a + eta * N)  # Sherman-Morrison on (a I + eta 11') b = right side
        for i in range(N):
            b[i] = (b[i] - eta * sum_b) * (1 / a)
            g[i] = b[i] - min(max(b[i], -gamma), gamma)
        nu += eta * (sum_b - 1)
        if abs(sum_b - 1) < tolerance:
            break
