"""Writing an output folder, against release 1.0.0, which drew five charts and no more."""

import os
import resource
import statistics
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

from asmcvar_cli.data.library.cache import downloads_folder
from benchmarks.common import NO_HISTORY, ROOT, paper_table, unpack_release

_ROUNDS = 5


def _cpu_seconds(source: Path, folder: Path) -> float:
    paper = ["--set", "data.source=paper", "--from", str(downloads_folder() / "paper")]
    arguments = ["backtest", "-q", "--config", "ff25.yaml", *paper, "--output", "results"]
    folder.mkdir(exist_ok=True)
    before = sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2])
    subprocess.run(
        [sys.executable, "-m", "asmcvar_cli", *arguments],
        env=os.environ | {"PYTHONPATH": str(source)},
        cwd=folder,
        stdout=subprocess.DEVNULL,
        check=True,
    )
    return sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2]) - before


def output_folder() -> Iterator[str]:
    paper_table("ff25")
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        if (release := unpack_release(folder)) is None:
            yield NO_HISTORY
            return
        sides = [(ROOT, folder / "now"), (release, folder / "then")]
        # The first round fills the store.
        rounds = [[_cpu_seconds(*side) for side in sides] for _ in range(1 + _ROUNDS)][1:]
        sizes = [(side / "results/report.html").stat().st_size / 1e6 for _, side in sides]
    now, then = (statistics.median(times) for times in zip(*rounds, strict=True))
    ratio = statistics.median(ours / theirs for ours, theirs in rounds)
    yield f"--output on a stored ff25.yaml: {now:.1f} s of CPU, release {then:.1f} s ({ratio:.2f}x)"
    yield f"report.html: {sizes[0]:.1f} MB, release {sizes[1]:.1f} MB"


BENCHMARKS = {"report": output_folder}
