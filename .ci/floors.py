"""Print pip constraints that hold each dependency at the lowest version that it declares."""

import tomllib
from pathlib import Path

project = tomllib.loads(Path("pyproject.toml").read_text("utf-8"))["project"]
for requirements in [project["dependencies"], *project["optional-dependencies"].values()]:
    for requirement in requirements:
        name, _, floor = requirement.partition(">=")
        if floor:
            print(f"{name.partition('[')[0]}=={floor}")  # a constraint may not name an extra
