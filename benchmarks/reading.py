"""Reading large files: the time beside pandas', and the memory for a file of CRSP's size."""

import multiprocessing
import resource
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from pathlib import Path

import numpy as np
import pandas as pd

from asmcvar_cli.data.library.cache import Access
from asmcvar_cli.data.load import load, read_file
from asmcvar_cli.data.spec import DataSpec

_ROUNDS = 5


def _least_times(*functions: Callable[[], object]) -> list[float]:
    """CPU seconds, taking turns so that a busy machine slows each alike."""
    times = np.empty((_ROUNDS, len(functions)))
    for round_number, which in np.ndindex(times.shape):
        start = time.process_time()
        functions[which]()
        times[round_number, which] = time.process_time() - start
    return list(times.min(axis=0))


def _compare(label: str, path: Path, with_pandas: Callable[[], object]) -> str:
    spec = DataSpec(file=path, values="returns")
    theirs, ours, whole = _least_times(
        with_pandas, lambda: read_file(spec), lambda: load(spec, Access())
    )
    return (
        f"{label}: pandas {theirs:.3f} s; reading {ours:.3f} s ({ours / theirs:.2f}x); "
        f"with returns and their checks {whole:.3f} s ({whole / theirs:.2f}x)"
    )


def clean_files() -> Iterator[str]:
    rng = np.random.default_rng(0)
    dates = pd.bdate_range("2007-01-01", periods=2500, name="date")
    wide = pd.DataFrame(rng.normal(0, 0.02, (2500, 440)).round(6), dates).add_prefix("S")
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "returns.csv"
        wide.to_csv(path)
        yield _compare(
            "wide, 2,500 days of 440 assets",
            path,
            lambda: pd.read_csv(path, index_col="date", parse_dates=True),
        )
        wide.reset_index().melt("date", var_name="asset").to_csv(path, index=False)
        yield _compare(
            "long, 1.1 million rows",
            path,
            lambda: pd.read_csv(path).pivot(index="date", columns="asset", values="value"),
        )


def _write_like_crsp(path: Path, securities: int = 40_000, months: int = 1200) -> int:
    rng = np.random.default_rng(0)
    lives = rng.integers(6, 246, securities)
    births = rng.integers(0, months - lives + 1)
    security = np.repeat(np.arange(securities), lives)
    age = np.arange(len(security)) - np.repeat(np.cumsum(lives) - lives, lives)
    ends = pd.date_range("1926-01-31", periods=months, freq="ME").strftime("%Y%m%d").astype(int)
    returns = np.expm1(rng.normal(0, 0.1, len(age))).round(6)
    pd.DataFrame(
        {
            "PERMNO": 10_000 + security,
            "date": ends[births[security] + age],
            "SHRCD": 11,
            "DLRET": np.where(age == lives[security] - 1, -0.3, np.nan),
            "PRC": rng.uniform(-5, 80, len(age)).round(3),
            "RET": np.where(age == 0, "C", returns.astype(object)),
            "SHROUT": rng.integers(1000, 10**6, len(age)),
        }
    ).to_csv(path, index=False)
    return len(age)


def _load_like_crsp(path: Path) -> str:
    start = time.process_time()
    table = load(DataSpec(file=path, values="returns", delisting_column="DLRET"), Access())
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    peak *= 1 if sys.platform == "darwin" else 1024
    return (
        f"{len(table.assets):,} securities loaded in {time.process_time() - start:.1f} CPU-s, "
        f"with a peak of {peak / 1e9:.2f} GB"
    )


def crsp_size() -> Iterator[str]:
    """Each step has a process of its own, so that the peak is the load's alone."""
    context = multiprocessing.get_context("spawn")
    with tempfile.TemporaryDirectory() as folder, context.Pool(1, maxtasksperchild=1) as pool:
        path = Path(folder) / "msf.csv"
        rows = pool.apply(_write_like_crsp, [path])
        yield f"a simulated monthly file: {rows:,} rows, {path.stat().st_size / 1e6:.0f} MB"
        yield pool.apply(_load_like_crsp, [path])


BENCHMARKS = {"reading": clean_files, "reading-crsp": crsp_size}
