"""The key of a task in the store."""

import dataclasses
import hashlib
from typing import Any

import numpy as np

from asmcvar_cli.strategies.base import Task


def fingerprint(task: Task) -> bytes:
    """A hash of the method and of every number that its solver is given."""
    digest = hashlib.sha256(task.method.encode())
    _feed(digest, task.arguments)
    return digest.digest()


def _feed(digest: Any, value: Any) -> None:
    if value is None or isinstance(value, int | float | np.number):
        digest.update(b"N;" if value is None else f"{float(value).hex()};".encode())
    elif isinstance(value, np.ndarray):
        digest.update(f"{value.dtype.str}{value.shape}".encode())
        digest.update(np.ascontiguousarray(value))
    elif isinstance(value, tuple):
        digest.update(b"(")
        for item in value:
            _feed(digest, item)
        digest.update(b")")
    elif dataclasses.is_dataclass(value):
        _feed(digest, tuple(vars(value).values()))
    else:
        raise TypeError(f"A task's argument cannot be a {type(value).__name__}")
