"""The data sets that have names, and where their files are."""

import re
from typing import NamedTuple

from asmcvar_cli import text
from asmcvar_cli.data.spec import Source
from asmcvar_cli.errors import ConfigError

SAMPLE = "sample"
ADDRESSES = {
    "french": "https://mba.tuck.dartmouth.edu/pages/faculty/ken.french/ftp",
    "paper": (
        "https://raw.githubusercontent.com/linyizun2024/ASMCVaR/"
        "0ed6a63ca02118cc305ae5d34f2cf24489c024a5/Codes_for_Experiments_in_Paper/DataSets"
    ),
}


class DataSet(NamedTuple):
    library_name: str
    authors_file: str
    assets: int
    first: str
    sha256: str  # of the authors' file


DATA_SETS = {
    "ff25": DataSet(
        "25_Portfolios_BEME_INV_5x5",
        "FF25new.mat",
        25,
        "1971-07",
        "0f4c1e91708ce9098d12e81525468dcaa5946d5bff508db7eb953d3cd43744f4",
    ),
    "ff25eu": DataSet(
        "Europe_25_Portfolios_ME_Prior_12_2",
        "FF25EUnew.mat",
        25,
        "1990-11",
        "d3897865a555c8b9c8624b0ba7e0dab920c3cf0a783dec4b7a362fdd03732915",
    ),
    "ff32": DataSet(
        "32_Portfolios_ME_BEME_INV_2x4x4",
        "FF32new.mat",
        32,
        "1971-07",
        "3eb4af4e3b3080fb226364d3b84e2d392366b9be4ba95ecf863346f2d3d143ec",
    ),
    "ff49": DataSet(
        "49_Industry_Portfolios",
        "FF49new.mat",
        49,
        "1971-07",
        "4e86d65e11ba828d4b33147d18a95ebd31ccce313fa10f4b4693aed4a2b79796",
    ),
    "ff100": DataSet(
        "100_Portfolios_10x10",
        "FF100new.mat",
        100,
        "1971-07",
        "9ceca78a8351bb785ad8943aeee4c089c280d760dcac6d4a94f5a42552e8a5ba",
    ),
    "ff100meop": DataSet(
        "100_Portfolios_ME_OP_10x10",
        "FF100MEOPnew.mat",
        100,
        "1971-07",
        "c62941fc24e338096faa24b782a21b8ada8c0e7f029fcf415271e2eaa086a039",
    ),
}


class Remote(NamedTuple):
    """A file that can be downloaded."""

    name: str
    source: Source
    file_name: str
    sha256: str | None = None


def locate(name: str, source: Source) -> Remote:
    """One of the paper's data sets or, from the library, any file by its name."""
    if name == SAMPLE:
        raise ConfigError(f"{SAMPLE} ships with asmcvar and needs no download. Leave it out.")
    known = DATA_SETS.get(name.lower())
    if known and source == "paper":
        return Remote(name.lower(), source, known.authors_file, known.sha256)
    if known:
        return Remote(name.lower(), source, f"{known.library_name}_CSV.zip")
    stem = re.sub(r"(_CSV)?(\.zip)?$", "", name, count=1, flags=re.IGNORECASE)
    if source == "french" and re.fullmatch(r"[A-Za-z0-9][\w-]*_[\w()-]+", stem, re.ASCII):
        return Remote(stem, source, f"{stem}_CSV.zip")
    others = "Other library files go by their own names, like 10_Industry_Portfolios, from french."
    raise ConfigError(
        f"There is no data set {text.quoted(name)} from source {source}. "
        f"{text.suggestion(name, [*DATA_SETS, SAMPLE])} {others}"
    )
