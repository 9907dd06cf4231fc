import hashlib
import io
import threading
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


class Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        server = self.server
        server.requests.append((self.path, self.headers))
        fault = server.faults.pop(0) if server.faults else None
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
    ],
)
def test_a_failed_download_exits_4_and_leaves_the_cache(server, fetch, fault, cause, attempts):
    fetch()
    before = snapshot("cache")
    server.body, server.faults, server.requests = library_zip(1), [fault] * 5, []
    patience = ["--timeout", "0.5"] * (cause == "no answer")
    assert fetch(*patience).fails_with(4, cause, FILE)
    assert len(server.requests) == attempts
    assert snapshot("cache") == before


def test_a_passing_fault_is_retried(server, fetch):
    server.faults = [503, "cut"]
    assert fetch().code == 0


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


def test_any_library_file_from_a_folder(cli, summary):
    Path("mirror").mkdir()
    write("mirror/6_Portfolios_2x3_CSV.zip", library_zip(0))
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
