import subprocess
import sys
import zipfile

from tests.support import ROOT


def test_the_wheel_carries_every_file_of_the_package_and_no_compiled_code(tmp_path):
    """Templates and py.typed are no Python files, and an ignore rule would drop them unseen."""
    build = [sys.executable, "-m", "hatchling", "build", "-t", "wheel", "-d", tmp_path]
    subprocess.run(build, cwd=ROOT, check=True, capture_output=True)
    with zipfile.ZipFile(next(tmp_path.glob("*.whl"))) as wheel:
        packed = set(wheel.namelist())
    sources = {
        path.relative_to(ROOT).as_posix()
        for path in (ROOT / "asmcvar_cli").rglob("[!.]*")
        if path.is_file() and "__pycache__" not in path.parts
    }
    assert sources - packed == set()
    assert [name for name in packed if "__pycache__" in name] == []
