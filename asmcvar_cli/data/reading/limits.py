"""The largest input that is read. Each limit is checked before the work it would cause."""

from asmcvar_cli.errors import DataError

MAX_FILE_BYTES = 2**30
MAX_UNPACKED_BYTES = 2**30
MAX_ASSETS = 50_000
MAX_PERIODS = 100_000
MAX_CELLS = 60_000_000


def check_shape(name: str, periods: int, assets: int) -> None:
    for count, limit, noun in [
        (assets, MAX_ASSETS, "assets"),
        (periods, MAX_PERIODS, "periods"),
        (periods * assets, MAX_CELLS, "cells"),
    ]:
        if count > limit:
            raise DataError(
                f"{name} has more {noun} than the limit of {limit:,}. "
                "Save a smaller part of it, or coarser periods."
            )


def check_bytes(name: str, size: int, unpacked: bool = False) -> None:
    limit = MAX_UNPACKED_BYTES if unpacked else MAX_FILE_BYTES
    if size > limit:
        raise DataError(
            f"{name} {'unpacks to' if unpacked else 'has'} more than the limit of "
            f"{limit / 2**20:,.0f} MiB. Save a smaller part of it, or fewer digits."
        )
