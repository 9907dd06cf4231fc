"""An output folder. Only files that asmcvar wrote, and nobody changed since, are replaced.

A manifest holds their hashes. summary.json goes first and comes back last, so a folder that has
it is whole and from one run, whenever a writer was killed.
"""

import contextlib
import hashlib
import json
import os
import shutil
from collections.abc import Iterable, Iterator, Mapping
from pathlib import Path

from filelock import FileLock

from asmcvar_cli.errors import AsmcvarError, ConfigError
from asmcvar_cli.files import reason, write_synced

FORMAT_VERSION = 1
MANIFEST = ".asmcvar.json"
_LAST = "summary.json"


class OutputFolder:
    def __init__(self, path: Path, command: str) -> None:
        self._path, self._command = path, command

    def check(self, names: Iterable[str]) -> None:
        """Fail before the work, where writing these files would fail after it."""
        with self._explaining():
            existing = next(p for p in [self._path, *self._path.absolute().parents] if p.exists())
            if not existing.is_dir():
                raise ConfigError(f"--output: {existing} is a file. Name a folder.")
            if not os.access(existing, os.W_OK):
                raise PermissionError(0, "the folder is read-only")
            with self._lock() if (self._path / MANIFEST).exists() else contextlib.nullcontext():
                self._own_files(names)

    def write(self, files: Mapping[str, bytes]) -> None:
        with self._explaining():
            self._path.mkdir(parents=True, exist_ok=True)
            with self._lock(), self._staging() as stage:
                old = self._own_files(files)
                new = {name: [_digest(content)] for name, content in files.items()}
                either = {name: old.get(name, []) + new.get(name, []) for name in old | new}
                manifests = {"during": self._manifest(either), "after": self._manifest(new)}
                for name, content in {**files, **manifests}.items():
                    write_synced(stage / name, content)
                # From here on nothing needs space, so a full disk has cost nothing.
                (stage / "during").replace(self._path / MANIFEST)
                for name in [_LAST, *(old.keys() - files.keys())]:
                    (self._path / name).unlink(missing_ok=True)
                for name in sorted(files, key=lambda name: name == _LAST):
                    (stage / name).replace(self._path / name)
                (stage / "after").replace(self._path / MANIFEST)

    def _own_files(self, wanted: Iterable[str]) -> dict[str, list[str]]:
        """Our unchanged files, with their hashes. Raises if another stands in the way."""
        recorded, own = self._recorded(), {}
        for path in self._path.iterdir() if self._path.is_dir() else ():
            plain = path.name in recorded and path.is_file() and not path.is_symlink()
            if plain and (digest := _digest(path.read_bytes())) in recorded[path.name]:
                own[path.name] = [digest]
        for name in wanted:
            if name not in own and os.path.lexists(self._path / name):
                cause = "has been edited" if name in recorded else "was not written by asmcvar"
                raise ConfigError(
                    f"--output: {self._path / name} {cause}, and will not be overwritten. "
                    "Move it, or choose another folder."
                )
        return own

    def _recorded(self) -> dict[str, list[str]]:
        path = self._path / MANIFEST
        if not path.exists():
            return {}
        try:
            manifest = json.loads(path.read_bytes())
            version, command = manifest["version"], manifest["command"]
            files = {name: list(digests) for name, digests in manifest["files"].items()}
        except (ValueError, KeyError, TypeError, AttributeError):
            raise ConfigError(f"--output: {path} is damaged. Choose another folder.") from None
        if version != FORMAT_VERSION or command != self._command:
            maker = f"asmcvar {command}" if version == FORMAT_VERSION else "a newer asmcvar"
            raise ConfigError(
                f"--output: {self._path} holds results of {maker}. Choose another folder."
            )
        return files

    def _manifest(self, files: dict[str, list[str]]) -> bytes:
        manifest = {"version": FORMAT_VERSION, "command": self._command, "files": files}
        return json.dumps(manifest, indent=1).encode()

    def _lock(self) -> FileLock:
        return FileLock(self._path / ".asmcvar.lock")

    @contextlib.contextmanager
    def _staging(self) -> Iterator[Path]:
        stage = self._path / ".asmcvar.partial"
        shutil.rmtree(stage, ignore_errors=True)  # of a run that was killed
        stage.mkdir()
        try:
            yield stage
        finally:
            shutil.rmtree(stage, ignore_errors=True)

    @contextlib.contextmanager
    def _explaining(self) -> Iterator[None]:
        try:
            yield
        except OSError as error:
            raise AsmcvarError(
                f"Cannot write to {self._path}: {reason(error)}. "
                "Free some space, or choose another --output."
            ) from None


def _digest(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()
