"""A matrix in a MATLAB file, a row a period."""

import io
from typing import Any

import numpy as np

from asmcvar_cli import text
from asmcvar_cli.arrays import Floats
from asmcvar_cli.data.reading import limits
from asmcvar_cli.errors import DataError


def is_matlab(content: bytes) -> bool:
    return content.startswith(b"MATLAB ")


def read_matrix(name: str, content: bytes) -> Floats:
    """The variable `data`, or else the only variable."""
    from scipy.io import loadmat, whosmat

    stream: Any = io.BytesIO(content)  # SciPy's type stubs know only paths
    try:
        shapes = {variable: shape for variable, shape, _ in whosmat(stream)}
        variable = next(iter(shapes)) if len(shapes) == 1 else "data"
        if len(shapes.get(variable, ())) != 2:
            raise DataError(
                f"{name} holds no matrix named 'data' (only {text.listed(list(shapes))}). "
                "Save the periods-by-assets matrix under that name."
            )
        limits.check_shape(name, *shapes[variable])
        matrix = loadmat(stream, variable_names=[variable])[variable]
        return np.ascontiguousarray(np.asarray(matrix).astype(np.float64, casting="same_kind"))
    except DataError:
        raise
    except Exception as error:  # SciPy lets many kinds through
        raise DataError(
            f"{name} is not a readable matrix of numbers ({error}). Save it again with -v7."
        ) from None
