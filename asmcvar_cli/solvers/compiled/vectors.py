"""Padded vectors, and the compiled arithmetic on slices of them.

A slice is an array and the offset at which it starts: a view would cost more than the loop.
"""

import numpy as np

from asmcvar_cli.arrays import Floats
from asmcvar_cli.solvers.compiled.jit import inlined
from asmcvar_cli.solvers.compiled.simd import LANES, blocks, load, splat, store, total


def padded(length: int) -> int:
    """`length` rounded up to whole SIMD vectors."""
    return -(-length // LANES) * LANES


def aligned_zeros(length: int) -> Floats:
    """Zeros that start on a cache line, so that no SIMD vector straddles two."""
    spare = np.zeros(length + 8)
    start = (-spare.ctypes.data % 64) // 8
    return spare[start : start + length]


def pad(values: Floats, padding: float = 0.0) -> Floats:
    vector = aligned_zeros(padded(len(values)))
    vector[: len(values)], vector[len(values) :] = values, padding
    return vector


def pad_rows(matrix: Floats) -> Floats:
    """The rows of a matrix, each padded with zeros, end to end."""
    height, width = matrix.shape
    flat = aligned_zeros(height * padded(width))
    flat.reshape(height, -1)[:, :width] = matrix
    return flat


@inlined
def dot(x: Floats, x_at: int, y: Floats, y_at: int, length: int) -> float:
    products = splat(0.0)
    for j in blocks(length):
        products += load(x, x_at + j) * load(y, y_at + j)
    result: float = total(products)
    return result


@inlined
def add_scaled(x: Floats, x_at: int, scale: float, y: Floats, y_at: int, length: int) -> None:
    """x += scale * y"""
    for j in blocks(length):
        store(x, x_at + j, load(x, x_at + j) + scale * load(y, y_at + j))


@inlined
def clear(x: Floats, at: int, length: int) -> None:
    for j in blocks(length):
        store(x, at + j, splat(0.0))
