import contextlib
import email.utils
import hashlib
import io
import logging
import shutil
import ssl
import subprocess
import threading
import time
import types
import zipfile
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path

import pytest

from asmcvar_cli.data.library import cache, catalogue, download
from tests.support import library_text, random_returns, snapshot, write

FILE = "49_Industry_Portfolios_CSV.zip"
QUICK = ("backtest", "-c", "ff49.yaml", "--set", "strategies=[equal-weight]")


def library_zip(seed, first="1971-07"):
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("49.CSV", library_text(random_returns(seed, 70), first))
    return packed.getvalue()


def answer(status, *headers):
    return "\r\n".join([f"HTTP/1.1 {status} Status", *headers, "", ""]).encode("latin-1")


class Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        server = self.server
        server.requests.append((self.path, self.headers))
        fault = server.faults.pop(0) if server.faults else None
        if isinstance(fault, bytes):
            self.recite(fault)
            return
        body = b"<!DOCTYPE html><p>Log in</p>" if fault == "html" else server.body
        etag = f'"{hashlib.sha256(body).hexdigest()}"'
        if fault == "silence":
            server.closing.wait(5)
            return
        unchanged = self.headers["If-None-Match"] == etag
        self.send_response(fault if isinstance(fault, int) else 304 if unchanged else 200)
        self.send_header("ETag", etag)
        self.send_header("Last-Modified", "Wed, 01 Jan 2025 00:00:00 GMT")
        if fault not in ("unmeasured", "unmeasured cut"):
            self.send_header("Content-Length", str(len(body)))
        self.end_headers()
        if not unchanged:
            self.wfile.write(body[:500] if fault in ("cut", "unmeasured cut", "stall") else body)
        if fault == "stall":
            server.closing.wait(5)

    def recite(self, answer):
        """These very bytes. After a closing ..., more of them drip for as long as the test runs."""
        with contextlib.suppress(OSError):
            self.wfile.write(answer.removesuffix(b"..."))
            while answer.endswith(b"...") and not self.server.closing.wait(0.01):
                self.wfile.write(b"0")

    def log_message(self, *_):
        pass


@pytest.fixture
def server():
    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as running:
        running.requests, running.faults, running.closing = [], [], threading.Event()
        running.body, running.url = library_zip(0), f"http://127.0.0.1:{running.server_port}"
        threading.Thread(target=running.serve_forever, args=(0.01,)).start()
        yield running
        running.closing.set()
        running.shutdown()


@pytest.fixture
def fetch(cli, server):
    return lambda *more: cli("fetch-data", "ff49", "--from", server.url, *more)


def test_the_french_route_end_to_end(reference, server, summary, monkeypatch):
    server.body = (reference / "data/french/202512" / FILE).read_bytes()
    monkeypatch.setitem(catalogue.ADDRESSES, "french", server.url)
    result = summary(*QUICK)
    assert (result["data"]["periods"], result["data"]["vintage"]) == (623, "202512 CRSP")
    assert round(result["strategies"][0]["final_wealth"], 1) == 229.6
    assert summary(*QUICK, "--offline") == summary(*QUICK) == result
    assert [path for path, _ in server.requests] == [f"/{FILE}"]


def test_a_refresh_is_conditional_unless_forced(server, fetch):
    assert "fetched" in fetch().out
    assert "unchanged" in fetch().out
    assert "unchanged" in fetch("--force").out
    conditions = [(h["If-None-Match"], h["If-Modified-Since"]) for _, h in server.requests]
    assert conditions[0] == conditions[2] == (None, None)
    assert all(conditions[1])
    server.body = library_zip(1, first="1990-01")
    refreshed = fetch()
    assert "fetched" in refreshed.out
    assert "now starts in 1990-01" in refreshed.err


@pytest.mark.parametrize(
    ("fault", "cause", "attempts"),
    [
        (404, "HTTP 404", 1),
        (401, "HTTP 401", 1),
        (503, "answered 503", 3),
        ("html", "web page", 1),
        ("cut", "cut off", 3),
        ("unmeasured cut", "cut off", 1),
        ("stall", "no answer", 3),
        ("silence", "no answer", 3),
        (b"SSH-2.0\r\n", "not HTTP", 3),
        (answer(200, "Content-Encoding: gzip") + b"plain", "compression", 3),
        (answer(200, "Content-Length: " + "9" * 5000), "larger than", 1),
        (answer(429, "Retry-After: 3600"), "pause of 3,600 s", 1),
        (answer(302, "Location: http://[::1"), "not valid", 1),
        (answer(302, "Location: http://127.0.0.1:port/"), "not valid", 1),
        (answer(302, "Location: /\xff\xfe"), "not valid", 1),
        (answer(302, "Location: file:///nowhere"), "not valid", 1),
        (answer(302), "HTTP 302", 1),
        (answer(302, "Location: /again"), "never end", 31),
    ],
    ids=lambda value: repr(value)[:60],
)
def test_a_failed_download_exits_4_and_leaves_the_cache(server, fetch, fault, cause, attempts):
    fetch()
    before = snapshot("cache")
    server.body, server.faults, server.requests = library_zip(1), [fault] * 40, []
    patience = ["--timeout", "0.5"] * (cause == "no answer")
    assert fetch(*patience).fails_with(4, cause, FILE)
    assert len(server.requests) == attempts
    assert snapshot("cache") == before


def test_a_passing_fault_is_retried(server, fetch):
    server.faults = [503, "cut"]
    assert fetch().code == 0


@pytest.mark.parametrize(
    "drip",
    [
        b"HTTP/1.1 200 ...",
        b"HTTP/1.1 200 OK\r\nETag: ...",
        answer(200) + b"...",
        answer(200, "Transfer-Encoding: chunked") + b"...",
    ],
)
def test_an_answer_that_drips_is_given_up(server, fetch, monkeypatch, caplog, drip):
    for name, value in [("ATTEMPTS", 1), ("_TIMEOUTS_PER_BODY", 1), ("_TIMEOUTS_PER_HEAD", 1)]:
        monkeypatch.setattr(download, name, value)
    monkeypatch.setattr(download, "_QUIET_WAIT", 0.1)
    caplog.set_level(logging.INFO, "asmcvar")
    server.faults = [drip]
    assert fetch("--timeout", "0.6", "-q").fails_with(4, "too slow", "--timeout")
    assert caplog.messages == [f"Still downloading {server.url}/{FILE}."]


def test_a_redirect_is_followed_without_reading_its_body(server, fetch):
    server.faults = [answer(302, "Location: /moved") + b"..."]
    assert fetch().code == 0
    assert [path for path, _ in server.requests] == [f"/{FILE}", "/moved"]


@pytest.mark.parametrize(("asked", "pause"), [("7", 7), ("a date", 40), ("soon", 0), ("-3", 0)])
def test_retry_after_is_obeyed(server, fetch, monkeypatch, caplog, asked, pause):
    pauses = []
    clock = types.SimpleNamespace(monotonic=time.monotonic, sleep=pauses.append)
    monkeypatch.setattr(download, "time", clock)
    caplog.set_level(logging.INFO, "asmcvar")
    asked = asked.replace("a date", email.utils.formatdate(time.time() + 40, usegmt=True))
    server.faults = [answer(429, f"Retry-After: {asked}")]
    assert fetch().code == 0
    assert pauses == [pytest.approx(pause, abs=3)]
    assert ("Waiting" in caplog.text) == bool(pause)


def test_a_folded_etag_does_not_block_every_refresh(server, fetch):
    server.faults = [answer(200, 'ETag: "a', ' b"') + server.body]
    assert fetch().code == fetch().code == 0


@pytest.mark.parametrize(
    ("bundle", "cause"),
    [(None, "http:// only"), ("absent.pem", "No such file"), ("empty.pem", "no certificate")],
)
def test_tls_to_a_plain_port_and_unusable_bundles(cli, server, monkeypatch, bundle, cause):
    write("empty.pem", "not a certificate")
    monkeypatch.setattr(Handler, "handle", lambda self: self.recite(answer(400)))
    if bundle:
        monkeypatch.setenv("REQUESTS_CA_BUNDLE", bundle)
    outcome = cli("fetch-data", "ff49", "--from", server.url.replace("http", "https"))
    assert outcome.fails_with(4, cause)
    assert ("REQUESTS_CA_BUNDLE" in outcome.err) == bool(bundle)


@pytest.mark.skipif(not shutil.which("openssl"), reason="needs openssl to make a certificate")
def test_a_certificate_is_trusted_only_from_the_bundle(cli, server, monkeypatch):
    make = "openssl req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -subj /CN=test"
    make += " -addext subjectAltName=IP:127.0.0.1 -keyout key.pem -out own.pem"
    subprocess.run(make.split(), check=True, capture_output=True)
    context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    context.load_cert_chain("own.pem", "key.pem")
    server.socket = context.wrap_socket(server.socket, server_side=True)
    command = ("fetch-data", "ff49", "--from", server.url.replace("http", "https"))
    assert cli(*command).fails_with(4, "certificate is not trusted", "REQUESTS_CA_BUNDLE")
    monkeypatch.setenv("REQUESTS_CA_BUNDLE", "own.pem")
    assert cli(*command).code == 0


def test_a_malformed_mirror_or_proxy_shows_no_login(cli, fetch, monkeypatch, dead_address):
    malformed = "http://me:secret@127.0.0.1:port"
    outcomes = {"Check --from": cli("fetch-data", "ff49", "--from", malformed)}
    monkeypatch.setenv("http_proxy", malformed)
    outcomes["address of the proxy"] = fetch()
    monkeypatch.setenv("http_proxy", f"http://me:secret@{dead_address}")
    outcomes["proxy cannot be reached"] = fetch()
    for cause, outcome in outcomes.items():
        assert outcome.fails_with(4, cause)
        assert "secret" not in outcome.err


@pytest.mark.parametrize("fault", [None, "unmeasured"])
def test_the_size_cap(server, fetch, monkeypatch, fault):
    monkeypatch.setattr(download, "MAX_BYTES", 1000)
    server.faults = [fault]
    assert fetch().fails_with(4, "larger than the limit")


def test_a_proxy_from_the_environment(cli, server, monkeypatch, dead_address):
    monkeypatch.setenv("http_proxy", server.url)
    assert cli("fetch-data", "ff49").code == 0
    assert server.requests[0][0] == f"http://{dead_address}/{FILE}"


def test_a_login_in_the_address_is_neither_shown_nor_kept(cli, server):
    command = ("fetch-data", "ff49", "--from", server.url.replace("//", "//me:secret@"))
    assert cli(*command).code == 0
    assert not any(b"secret" in content for content in snapshot("cache").values())
    server.faults = [404]
    assert "secret" not in cli(*command).err


def test_no_network_and_no_cache(cli):
    assert cli(*QUICK).fails_with(4, "sample.yaml", "--from")
    assert cli(*QUICK, "--offline").fails_with(3, "sample.yaml", "--from")


def test_a_damaged_copy_is_fetched_again(server, fetch, summary):
    fetch()
    expected = summary(*QUICK)
    cache.cached_path(catalogue.locate("ff49", "french")).write_bytes(server.body[:900])
    assert summary(*QUICK, "--from", server.url) == expected


@pytest.mark.parametrize("ending", ["_CSV.zip", ".zip"])
def test_any_library_file_from_a_folder(cli, summary, ending):
    Path("mirror").mkdir()
    write(f"mirror/6_Portfolios_2x3{ending}", library_zip(0))
    assert cli("fetch-data", "6_Portfolios_2x3", "--from", "mirror").code == 0
    assert summary(*QUICK, "--set", "data.dataset=6_Portfolios_2x3")["data"]["assets"] == 6
    assert cli("fetch-data", "ff25", "--from", "mirror").fails_with(3, "There is no 25_Portfolios")


@pytest.mark.parametrize("name", ["ff52", "../up_one", "a/b_c"])
def test_a_name_that_is_no_data_set(cli, name):
    assert cli("fetch-data", name).fails_with(2, "no data set")


def test_the_authors_files_are_pinned(cli, server):
    assert cli("fetch-data", "ff25", "--source", "paper", "--from", server.url).fails_with(
        4, "SHA-256"
    )
