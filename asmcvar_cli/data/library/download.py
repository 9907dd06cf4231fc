"""One HTTP download, bounded in time, size and attempts."""

import threading
import time
from concurrent.futures import Future
from typing import NamedTuple

import requests
import urllib3

from asmcvar_cli.data.library.failures import Failure, diagnose, refusal, without_login
from asmcvar_cli.errors import NetworkError
from asmcvar_cli.notices import notify
from asmcvar_cli.version import __version__

MAX_BYTES = 200 * 2**20
ATTEMPTS = 3
FIRST_PAUSE = 0.5  # seconds; it doubles
LONGEST_PAUSE = 60  # seconds that a server may ask us to wait
_QUIET_WAIT = 5  # seconds before we say that a download is under way
_TIMEOUTS_PER_HEAD = 3  # to connect, follow redirects and get the last header
_TIMEOUTS_PER_BODY = 20
# One client has reported that the library turns away agents that do not look like a browser.
_USER_AGENT = f"Mozilla/5.0 (compatible; asmcvar/{__version__})"


class Download(NamedTuple):
    content: bytes | None  # None when the server says that the cached copy is current
    etag: str | None
    last_modified: str | None


def download(url: str, timeout: float, etag: str | None, last_modified: str | None) -> Download:
    """Proxies and certificates come from the environment, as Requests reads them."""
    offered = {"If-None-Match": etag, "If-Modified-Since": last_modified}
    conditions = {name: value for name, value in offered.items() if value and value.isprintable()}
    problem, attempt = f"Cannot download {without_login(url)}", 0
    while True:
        attempt += 1
        try:
            return _Attempt(url, timeout, conditions).result()
        except Failure as failure:
            if not failure.may_pass:
                raise NetworkError(f"{problem}: {failure}.") from None
            if failure.pause > LONGEST_PAUSE:
                raise NetworkError(
                    f"{problem}: {failure}, and asks for a pause of {failure.pause:,.0f} s. "
                    "Try again after that."
                ) from None
            if attempt == ATTEMPTS:
                raise NetworkError(f"{problem}: {failure} ({ATTEMPTS} attempts).") from None
            if failure.pause:
                notify(f"{problem} yet: {failure}. Waiting {failure.pause:.0f} s, as it asks.")
            time.sleep(max(failure.pause, FIRST_PAUSE * 2 ** (attempt - 1)))


class _Attempt:
    """A socket's timeout starts afresh with every byte, and does not cover name lookups.

    So the request runs on a thread of its own, which is left behind when time is up.
    """

    def __init__(self, url: str, timeout: float, conditions: dict[str, str]) -> None:
        self._url, self._timeout, self._conditions = url, timeout, conditions
        self._answered, self._ended = threading.Event(), threading.Event()
        self._outcome = Future[Download]()
        self._notice_at = time.monotonic() + _QUIET_WAIT

    def result(self) -> Download:
        threading.Thread(target=self._run, daemon=True).start()
        try:
            self._await(self._answered, _TIMEOUTS_PER_HEAD, "no answer in full")
            self._await(self._ended, _TIMEOUTS_PER_BODY, "the file had not arrived")
        finally:
            self._ended.set()
        return self._outcome.result()

    def _await(self, event: threading.Event, timeouts: int, lack: str) -> None:
        allowed = timeouts * self._timeout
        deadline = time.monotonic() + allowed
        while not event.wait(min(deadline, self._notice_at) - time.monotonic()):
            if time.monotonic() >= deadline:
                cause = f"the server is too slow, {lack} after {allowed:g} s; raise --timeout"
                raise Failure(cause, may_pass=True)
            notify(f"Still downloading {without_login(self._url)}.")
            self._notice_at = float("inf")

    def _run(self) -> None:
        try:
            self._outcome.set_result(self._request())
        except (OSError, ValueError, urllib3.exceptions.HTTPError) as error:
            self._outcome.set_exception(diagnose(error, self._url, self._timeout))
        except Exception as error:
            self._outcome.set_exception(error)
        finally:
            self._answered.set()
            self._ended.set()

    def _request(self) -> Download:
        with requests.get(
            self._url,
            headers={"User-Agent": _USER_AGENT} | self._conditions,
            timeout=self._timeout,
            stream=True,
            hooks={"response": self._on_answer},
        ) as response:
            self._answered.set()
            validators = response.headers.get("ETag"), response.headers.get("Last-Modified")
            if response.status_code == 304 and self._conditions:
                return Download(None, *validators)
            if response.status_code != 200:
                raise refusal(response)
            stated = response.headers.get("Content-Length", "")
            _check_size(float(stated) if stated.isdecimal() else 0)
            body = bytearray()
            while chunk := response.raw.read1(2**16, decode_content=True):
                body += chunk
                _check_size(len(body))
                self._stop_if_left_behind()
            return Download(bytes(body), *validators)

    def _on_answer(self, response: requests.Response, **_: object) -> None:
        if response.is_redirect:
            response.close()  # or Requests would read its body, however long and slow
            self._stop_if_left_behind()

    def _stop_if_left_behind(self) -> None:
        if self._ended.is_set():
            raise Failure("nobody waits for it")


def _check_size(size: float) -> None:
    if size > MAX_BYTES:
        raise Failure(
            f"it is larger than the limit of {MAX_BYTES / 2**20:,.0f} MiB. Check the address"
        )
