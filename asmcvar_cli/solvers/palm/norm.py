"""The spectral norm of Q, from products with its blocks."""

import numpy as np
from scipy.sparse.linalg import LinearOperator, eigsh

from asmcvar_cli.arrays import Floats


def squared_norm(R: Floats) -> float:
    """The largest eigenvalue of Q'Q, to rounding, by Lanczos."""
    n, N = R.shape
    size = N + 1 + n

    def gram(v: Floats) -> Floats:
        w, z = v[:N], v[N + 1 :]
        tail = R @ w + v[N] + z
        return np.concatenate([tail @ R + w + 2 * w.sum(), [tail.sum()], tail + z])

    operator = LinearOperator((size, size), matvec=gram, dtype=np.float64)
    # Seeded, so that a window's result does not depend on what was solved before it.
    largest = eigsh(operator, 1, which="LA", ncv=min(size, 12), return_eigenvectors=False, rng=0)
    return float(largest[0])
