"""Why a download failed, in a user's words, and whether to try again."""

import email.utils
import os
import re
import ssl
import time
from collections.abc import Iterator
from pathlib import Path

import requests
import urllib3
from requests import exceptions

from asmcvar_cli.files import reason

_ADVICE = {
    401: "The server wants a login; the library has done so for a while before. Try again later",
    403: "The server refuses. Try again later",
    404: "Check the name: the library has renamed files before",
    407: "The proxy wants a login. Put it in HTTPS_PROXY or HTTP_PROXY",
}
_BUNDLE_VARIABLES = ("REQUESTS_CA_BUNDLE", "CURL_CA_BUNDLE")  # in the order that Requests tries
_PROXY_VARIABLES = "HTTPS_PROXY and HTTP_PROXY"


class Failure(Exception):
    def __init__(self, cause: str, may_pass: bool = False, pause: float = 0) -> None:
        super().__init__(cause)
        self.may_pass = may_pass  # another attempt may not meet it
        self.pause = pause  # the seconds that the server asks us to wait


def without_login(url: str) -> str:
    return re.sub(r"//[^/]*@", "//", url)


def refusal(response: requests.Response) -> Failure:
    status = response.status_code
    if status in (408, 429) or status >= 500:
        pause = _seconds_until(response.headers.get("Retry-After", "").strip())
        return Failure(f"the server answered {status}", may_pass=True, pause=pause)
    return Failure(f"HTTP {status}. {_ADVICE.get(status, 'Check the address')}")


def _seconds_until(retry_after: str) -> float:
    """The header holds seconds or a date. Anything else asks for nothing."""
    if retry_after.isdecimal():
        return float(retry_after)
    try:
        date = email.utils.parsedate_tz(retry_after)
        return max(0, email.utils.mktime_tz(date) - time.time()) if date else 0
    except (ValueError, OverflowError):
        return 0


def diagnose(error: Exception, url: str, timeout: float) -> Failure:
    """The libraries' own words are not passed on, as they can hold a login."""
    chain = list(_causes(error))

    def involves(*kinds: type[BaseException]) -> bool:
        return any(isinstance(cause, kinds) for cause in chain)

    if involves(exceptions.ProxyError):
        return Failure(
            f"the proxy cannot be reached, or refuses; check {_PROXY_VARIABLES}", may_pass=True
        )
    if involves(TimeoutError, exceptions.Timeout):
        return Failure(f"no answer for {timeout:g} s", may_pass=True)
    if involves(exceptions.SSLError) or type(error) is OSError:  # the latter for a missing bundle
        return _unusable_bundle() or _tls_failure(chain)
    if isinstance(error, exceptions.TooManyRedirects):
        return Failure("its redirects never end. Check the address")
    if isinstance(error, ValueError):
        return _bad_address(url)
    if isinstance(error, urllib3.exceptions.DecodeError):
        return Failure("the answer's compression is damaged", may_pass=True)
    if isinstance(error, exceptions.ConnectionError) and not involves(
        urllib3.exceptions.ProtocolError
    ):
        return Failure("no connection", may_pass=True)
    return Failure("the answer was cut off, or is not HTTP", may_pass=True)


def _causes(error: BaseException | None) -> Iterator[BaseException]:
    while error is not None:
        yield error
        error = error.__cause__ or error.__context__


def _unusable_bundle() -> Failure | None:
    name = next(filter(os.environ.get, _BUNDLE_VARIABLES), None)
    if name is None or Path(os.environ[name]).is_dir():
        return None
    try:
        ssl.create_default_context(cafile=os.environ[name])
    except OSError as error:
        fault = "it holds no certificate" if isinstance(error, ssl.SSLError) else reason(error)
        return Failure(f"{name} names {os.environ[name]}: {fault}. Correct it, or unset it")
    return None


def _tls_failure(chain: list[BaseException]) -> Failure:
    for cause in chain:
        if isinstance(cause, ssl.SSLCertVerificationError):
            return Failure(
                f"its certificate is not trusted ({cause.verify_message.rstrip('.')}). Check the "
                "address, or name your network's own certificates in REQUESTS_CA_BUNDLE"
            )
    return Failure(
        "no TLS connection came about; check the port, and whether it serves http:// only",
        may_pass=True,
    )


def _bad_address(url: str) -> Failure:
    """Requests raises the same errors for ours, the proxy's and that of a redirect."""
    try:
        requests.Request("GET", url).prepare()
    except ValueError:
        return Failure("that is not a valid address. Check --from")
    if requests.utils.get_environ_proxies(url).keys() & {"http", "https", "all"}:
        return Failure(
            f"the address of the proxy, or of a redirect, is not valid. Check {_PROXY_VARIABLES}"
        )
    return Failure("it is or redirects to an address that is not valid. Check the address")
