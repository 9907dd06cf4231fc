"""From PALM's last w, which is only nearly feasible, to a portfolio."""

import numpy as np

from asmcvar_cli.arrays import Floats, Ints
from asmcvar_cli.errors import SolverError
from asmcvar_cli.solvers.simplex import project_to_simplex


def largest(w: Floats, m: int) -> Ints:
    """Where the m largest entries are, ties to the lower index."""
    return np.argsort(-w, kind="stable")[:m]


def keep_at_most(w: Floats, m: int, dust: float, dust_share: float) -> Floats:
    """The standard rule: at most m assets, none below min(dust, dust_share / m)."""
    top = largest(w, m)
    kept = np.zeros_like(w)
    kept[top] = np.maximum(w[top], 0)
    if not kept.any():
        raise SolverError("PALM ended with no positive weight; raise max_outer and max_inner")
    kept /= kept.sum()
    kept[kept < min(dust, dust_share / m)] = 0
    return kept / float(kept.sum())


def authors_rule(w: Floats, m: int, dust: float, top_up_divisor: int) -> Floats:
    """The rule of the authors' program, which can leave more than m assets."""
    kept = np.where(w < dust, 0.0, w)
    if kept.sum() > 1:
        return project_to_simplex(kept)
    top = largest(kept, max(1, m // top_up_divisor))
    kept[top] += (1 - kept.sum()) / len(top)
    return kept
