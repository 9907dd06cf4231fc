"""Where things live on disk, and writing that is all or nothing."""

import functools
import hashlib
import os
import uuid
from pathlib import Path

import platformdirs


def cache_folder() -> Path:
    chosen = os.environ.get("ASMCVAR_CACHE_DIR")
    return Path(chosen).expanduser() if chosen else platformdirs.user_cache_path("asmcvar")


def shipped_folder(name: str) -> Path:
    """`configs` or `data`: inside the package in a wheel, beside it in a checkout."""
    package = Path(__file__).parent
    inside = package / "shipped" / name
    return inside if inside.is_dir() else package.parent / name


@functools.cache
def source_digest(package: Path) -> str:
    """Changes whenever any Python file below the folder does."""
    sources = (path.read_bytes() for path in sorted(package.rglob("*.py")))
    return hashlib.sha256(b"".join(sources)).hexdigest()[:16]


def write_synced(path: Path, content: bytes) -> None:
    with path.open("wb") as file:
        file.write(content)
        file.flush()
        os.fsync(file.fileno())


def write_atomically(path: Path, content: bytes) -> None:
    """Readers see the old content or the new, whenever this process dies."""
    partial = path.with_name(f".{path.name}.{uuid.uuid4().hex}.partial")
    try:
        write_synced(partial, content)
        partial.replace(path)
    finally:
        partial.unlink(missing_ok=True)


def reason(error: OSError) -> str:
    return error.strerror or str(error)
