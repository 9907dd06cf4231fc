import logging
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

from asmcvar_cli.solvers.compiled import code_cache, sources
from asmcvar_cli.solvers.compiled.code_cache import Key
from asmcvar_cli.solvers.compiled.jit import compiled, inlined
from tests.support import ROOT

KEY = Key("solver", "0123", "doubles")


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path / "code"))
    return code_cache.folders()[0]


@inlined
def _square(x):
    return x * x


def _sum_of_squares(x, y):
    return _square(x) + _square(y)


def compilations(x=3.0, y=4.0):
    """How often a process that has not yet run the function must compile it."""
    names = []
    with code_cache.watched(names.append):
        assert compiled(_sum_of_squares)(x, y) == 25
    return len(names)


def test_each_signature_is_compiled_once():
    assert [compilations(), compilations(3, 4), compilations(), compilations(3, 4)] == [1, 1, 0, 0]


def test_zeroed_machine_code_is_compiled_anew(folder):
    compilations()
    (path,) = folder.iterdir()
    sound = path.read_bytes()
    path.write_bytes(sound[:200] + bytes(4096) + sound[4296:])
    assert [compilations(), compilations()] == [1, 0]


def test_no_flipped_bit_or_other_length_is_loaded(folder):
    code_cache.save(KEY, b"some code")
    path = folder / KEY.file_name
    sound = path.read_bytes()
    flipped = [sound[:i] + bytes([sound[i] ^ 1]) + sound[i + 1 :] for i in range(len(sound))]
    for damaged in [*flipped, *(sound[:i] for i in range(len(sound))), sound + b"\0"]:
        path.write_bytes(damaged)
        assert code_cache.load(KEY) is None
    path.write_bytes(sound)
    assert code_cache.load(KEY) == b"some code"


def test_sound_code_under_another_name_is_not_loaded(folder):
    other = KEY._replace(variant="integers")
    code_cache.save(KEY, b"code")
    shutil.copy(folder / KEY.file_name, folder / other.file_name)
    assert code_cache.load(other) is None


def test_new_source_replaces_only_its_own_old_code(folder):
    kept = [
        KEY._replace(entry_point="solver2"),
        Key("solver", "4567", "a"),
        Key("solver", "4567", "b"),
    ]
    for key in [KEY, *kept]:
        code_cache.save(key, b"code")
    assert {path.name for path in folder.iterdir()} == {key.file_name for key in kept}


def test_code_goes_to_the_cache_folder_when_its_own_cannot_be_written():
    Path("code").touch()
    assert [compilations(), compilations()] == [1, 0]
    assert len(list(Path("cache").rglob("*.nbc"))) == 1


def test_with_nowhere_to_write_every_run_compiles_and_says_so(caplog):
    Path("code").touch(), Path("cache").touch()
    with caplog.at_level(logging.INFO, "asmcvar"):
        assert [compilations(), compilations()] == [1, 1]
    assert "Set NUMBA_CACHE_DIR" in caplog.text
    assert not code_cache.writable()


def test_two_processes_compile_at_once_and_a_third_loads_their_code(folder):
    from asmcvar_cli.solvers.sspo_admm import admm

    script = (
        "import numpy; from asmcvar_cli.solvers.sspo_admm import admm\n"
        "b, g, s = numpy.ones((3, 4)); admm(b, g, s, 50.0, 0.01, 0.005, 10, 1e-4); print(b[0])"
    )
    command = [sys.executable, "-c", script]
    pair = [subprocess.Popen(command, cwd=ROOT, stdout=subprocess.PIPE) for _ in range(2)]
    printed = [float(process.communicate(timeout=100)[0]) for process in pair]
    fresh, loaded, plain = compiled(admm.py_func), np.ones((3, 4)), np.ones((3, 4))
    fresh(*loaded, 50.0, 0.01, 0.005, 10, 1e-4)
    admm.py_func(*plain, 50.0, 0.01, 0.005, 10, 1e-4)
    assert [*printed, loaded[0, 0]] == pytest.approx([plain[0, 0]] * 3, rel=1e-13)
    assert not fresh.stats.cache_misses
    assert len(list(folder.iterdir())) == 1


def test_cache_clear_removes_damaged_code_and_on_request_all(cli, folder):
    code_cache.save(KEY, b"code")
    (folder / "other-0-0.nbc").write_bytes(bytes(100))
    assert "and 1 damaged file of compiled code." in cli("cache", "clear").out
    assert code_cache.load(KEY) == b"code"
    assert cli("cache", "prune", "--compiled").code == 2
    assert "and 1 file of compiled code." in cli("cache", "clear", "--compiled").out
    assert not any(folder.iterdir())


def test_the_key_follows_imports_and_nothing_else(tmp_path, monkeypatch):
    def digest(name, **changed):
        root = tmp_path / name
        (root / "a").mkdir(parents=True)
        files = {
            "entry": "from asmcvar_cli.solvers.a import helper",
            "helper": "from asmcvar_cli.solvers.a.constants import (\n    LANES,\n)",
            "constants": "import asmcvar_cli.solvers.a.entry\nLANES = 8",
            "unrelated": "",
        }
        for stem, source in (files | changed).items():
            (root / f"a/{stem}.py").write_text(source)
        monkeypatch.setattr(sources, "_SOLVERS", root)
        return sources.digest(root / "a/entry.py")

    assert digest("1") == digest("2", unrelated="X = 1") != digest("3", constants="LANES = 4")
