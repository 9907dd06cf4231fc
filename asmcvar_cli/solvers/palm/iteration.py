"""What the reference and the kernel are both given, and what both return."""

from typing import NamedTuple

from asmcvar_cli.arrays import Floats


class Iteration(NamedTuple):
    """The constants of the iteration, with their published values."""

    gamma: float = 1e-5
    outer_step: float = 0.99
    inner_step: float = 1.99
    blend: float = 0.99
    max_outer: int = 10_000
    max_inner: int = 200
    outer_tolerance: float = 1e-4
    inner_tolerance: float = 1e-3


class LastIterate(NamedTuple):
    """PALM's last w, before the clean-up, and the steps that led to it."""

    w: Floats
    outer_steps: int
    inner_steps: int
