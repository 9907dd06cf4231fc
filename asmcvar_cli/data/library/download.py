"""One HTTP download, bounded in time, size and attempts."""

import re
import time
from typing import NamedTuple

import requests
import urllib3

from asmcvar_cli.errors import NetworkError
from asmcvar_cli.version import __version__

MAX_BYTES = 200 * 2**20
ATTEMPTS = 3
FIRST_PAUSE = 0.5  # seconds; it doubles
_TIMEOUTS_PER_BODY = 20  # so that a trickle ends too
# One client has reported that the library turns away agents that do not look like a browser.
_USER_AGENT = f"Mozilla/5.0 (compatible; asmcvar/{__version__})"
_ADVICE = {
    401: "The server wants a login; the library has done so for a while before. Try again later",
    403: "The server refuses. Try again later",
    404: "Check the name: the library has renamed files before",
}


class Download(NamedTuple):
    content: bytes | None  # None when the server says that the cached copy is current
    etag: str | None
    last_modified: str | None


class _Transient(Exception):
    """A failure that another attempt may not meet."""


def without_login(url: str) -> str:
    return re.sub(r"//[^/]*@", "//", url)


def download(url: str, timeout: float, etag: str | None, last_modified: str | None) -> Download:
    """Proxies and certificates come from the environment, as Requests reads them."""
    offered = {"User-Agent": _USER_AGENT, "If-None-Match": etag, "If-Modified-Since": last_modified}
    headers = {name: value for name, value in offered.items() if value}
    for attempt in range(ATTEMPTS):
        time.sleep(FIRST_PAUSE * 2 ** (attempt - 1) if attempt else 0)
        try:
            return _attempt(url, timeout, headers)
        except (_Transient, requests.RequestException, urllib3.exceptions.HTTPError) as error:
            cause = _describe(error, timeout)
    raise NetworkError(f"Cannot download {without_login(url)}: {cause} ({ATTEMPTS} attempts).")


def _attempt(url: str, timeout: float, headers: dict[str, str]) -> Download:
    with requests.get(url, headers=headers, timeout=timeout, stream=True) as response:
        status = response.status_code
        validators = response.headers.get("ETag"), response.headers.get("Last-Modified")
        if status == 304 and len(headers) > 1:
            return Download(None, *validators)
        if status in (408, 429) or status >= 500:
            raise _Transient(f"the server answered {status}")
        if status != 200:
            advice = _ADVICE.get(status, "Check the address")
            raise NetworkError(f"Cannot download {without_login(url)}: HTTP {status}. {advice}.")
        stated = response.headers.get("Content-Length", "")
        _check_size(url, int(stated) if stated.isdecimal() else 0)
        deadline, body = time.monotonic() + _TIMEOUTS_PER_BODY * timeout, bytearray()
        while chunk := response.raw.read1(2**16, decode_content=True):
            body += chunk
            _check_size(url, len(body))
            if time.monotonic() > deadline:
                raise _Transient("the server sends too slowly")
        return Download(bytes(body), *validators)


def _check_size(url: str, size: int) -> None:
    if size > MAX_BYTES:
        raise NetworkError(
            f"{without_login(url)} is larger than the limit of {MAX_BYTES / 2**20:,.0f} MiB. "
            "Check the address."
        )


def _describe(error: Exception, timeout: float) -> str:
    causes: list[tuple[type[Exception] | tuple[type[Exception], ...], str]] = [
        (requests.exceptions.ProxyError, "the proxy cannot be reached; check HTTPS_PROXY"),
        (requests.exceptions.SSLError, "its certificate is not trusted; see REQUESTS_CA_BUNDLE"),
        ((requests.Timeout, urllib3.exceptions.TimeoutError), f"no answer for {timeout:g} s"),
        (requests.ConnectionError, "no connection"),
        (urllib3.exceptions.ProtocolError, "the answer was cut off"),
    ]
    return next((cause for kind, cause in causes if isinstance(error, kind)), str(error))
