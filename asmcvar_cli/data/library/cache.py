"""Cached downloads. A copy is replaced only by one that has parsed, and in one step."""

import hashlib
import json
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

from asmcvar_cli.data.library.catalogue import ADDRESSES, Remote
from asmcvar_cli.data.reading import french
from asmcvar_cli.data.reading.sheet import open_sheet, read_bytes
from asmcvar_cli.data.spec import DataSpec
from asmcvar_cli.errors import AsmcvarError, DataError, NetworkError
from asmcvar_cli.files import cache_folder, expand_home, reason, write_atomically
from asmcvar_cli.locks import locked

FORMAT_VERSION = 1


@dataclass(frozen=True)
class Access:
    """How downloads may be made."""

    mirror: str | None = None  # a folder or an address with the source's file names
    offline: bool = False
    timeout: float = 15.0


class Fetched(NamedTuple):
    content: bytes
    changed: bool
    summary: str
    notes: list[str]


def downloads_folder() -> Path:
    return cache_folder() / f"downloads-v{FORMAT_VERSION}"


def cached_path(remote: Remote) -> Path:
    return downloads_folder() / remote.source / remote.file_name


def obtain(remote: Remote, access: Access) -> tuple[bytes, list[str]]:
    """The cached file, downloaded first if it is absent or damaged, and any notes."""
    content = _intact_copy(remote)
    if content is not None:
        return content, []
    fetched = fetch(remote, access, force=True)
    return fetched.content, fetched.notes


def fetch(remote: Remote, access: Access, force: bool = False) -> Fetched:
    """Refresh the cached file. Unless forced, an unchanged one is not sent again."""
    origin = access.mirror or ADDRESSES[remote.source]
    old = _intact_copy(remote)
    if origin.lower().startswith(("http://", "https://")):
        new, record = _from_server(remote, origin, access, old, force)
    else:
        new, record = _from_folder(remote, expand_home(origin.removeprefix("file://"))), {}
    try:
        first, summary = _describe(remote, new)
    except AsmcvarError as error:
        kind = NetworkError if record else DataError
        raise kind(f"{record.get('url', origin)} gave no usable file: {error}") from None
    notes = []
    if old is not None and old != new and first > _describe(remote, old)[0]:
        notes.append(f"{remote.name} now starts in {first}, later than the copy that it replaces.")
    _save(remote, new, record)
    return Fetched(new, new != old, summary, notes)


def _intact_copy(remote: Remote) -> bytes | None:
    try:
        content = cached_path(remote).read_bytes()
        if _record(remote, content) is None:
            _describe(remote, content)
    except (OSError, AsmcvarError):
        return None
    return content


def _record_path(remote: Remote) -> Path:
    return cached_path(remote).with_name(f"{remote.file_name}.json")


def _record(remote: Remote, content: bytes) -> dict[str, Any] | None:
    """What was noted at the download, if it was of this very content."""
    try:
        record: dict[str, Any] = json.loads(_record_path(remote).read_bytes())
        return record if record["sha256"] == hashlib.sha256(content).hexdigest() else None
    except (OSError, ValueError, KeyError, TypeError):
        return None


def _from_server(
    remote: Remote, origin: str, access: Access, old: bytes | None, force: bool
) -> tuple[bytes, dict[str, Any]]:
    from asmcvar_cli.data.library.download import download
    from asmcvar_cli.data.library.failures import without_login

    if access.offline:
        state = "is not in the cache" if old is None else "cannot be refreshed"
        raise DataError(
            f"{remote.name} (source {remote.source}) {state}, and --offline forbids a download. "
            + _without_network(remote)
        )
    url = f"{origin.rstrip('/')}/{remote.file_name}"
    record = None if old is None or force else _record(remote, old)
    if record is None or record.get("url") != without_login(url):
        record = {"url": without_login(url), "etag": None, "last_modified": None}
    try:
        answer = download(url, access.timeout, record.get("etag"), record.get("last_modified"))
    except NetworkError as error:
        after = _without_network(remote) if old is None else "The cached copy stays in use."
        raise NetworkError(f"{error} {after}") from None
    if answer.content is None:
        return old or b"", record
    return answer.content, record | {"etag": answer.etag, "last_modified": answer.last_modified}


def _without_network(remote: Remote) -> str:
    return (
        f"Without a network, use --config sample.yaml, or copy {remote.file_name} to a folder here "
        "and add --from FOLDER."
    )


def _from_folder(remote: Remote, folder: Path) -> bytes:
    unzipped = remote.file_name.removesuffix("_CSV.zip")
    for name in (remote.file_name, *(f"{unzipped}.{end}" for end in ("csv", "CSV", "zip"))):
        if (folder / name).is_file():
            return read_bytes(folder / name)
    raise DataError(
        f"There is no {remote.file_name} in {folder}. Check --from, and that --source "
        f"({remote.source}) is the one that the folder mirrors."
    )


def _describe(remote: Remote, content: bytes) -> tuple[str, str]:
    """The first date and a summary of a usable file. Raises on any other."""
    if content.lstrip()[:1] == b"<":
        raise DataError("it is a web page. Check the address, and any login page of your network.")
    if remote.sha256 is not None:
        if hashlib.sha256(content).hexdigest() != remote.sha256:
            raise DataError(f"{remote.file_name} has the wrong SHA-256. Get the authors' own copy.")
        return "", "the authors' copy, SHA-256 verified"
    sheet = open_sheet(remote.file_name, content, DataSpec())
    panel = french.read_returns(sheet, DataSpec())
    first, last = (str(panel.stamps[row])[:7] for row in (0, -1))
    vintage = french.vintage(sheet) or "unknown"
    return first, f"{len(panel.assets)} assets, {first} to {last}, vintage {vintage}"


def _save(remote: Remote, content: bytes, record: dict[str, Any]) -> None:
    path = cached_path(remote)
    record = record | {"sha256": hashlib.sha256(content).hexdigest()}
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        with locked(path.parent / ".lock"):
            for leftover in path.parent.glob(".*.partial"):  # of a run that was killed
                leftover.unlink()
            write_atomically(path, content)
            write_atomically(_record_path(remote), json.dumps(record).encode())
    except OSError as error:
        raise AsmcvarError(
            f"Cannot write {path}: {reason(error)}. Free some space, or point ASMCVAR_CACHE_DIR "
            "at a folder that you can write to."
        ) from None
