from pathlib import Path

import click

from asmcvar_cli.cli import console
from asmcvar_cli.errors import AsmcvarError, ConfigError


@click.command("init")
@click.argument(
    "file", type=click.Path(path_type=Path, readable=False, allow_dash=True), default="asmcvar.yaml"
)
@click.option("--force", is_flag=True, help="Replace FILE if it exists.")
def command(file: Path, force: bool) -> None:
    """Write a commented config to start from.

    FILE is asmcvar.yaml by default; - prints it instead.
    """
    from asmcvar_cli.files import reason, shipped_folder, write_atomically

    template = (shipped_folder("data") / "template.yaml").read_text("utf-8")
    if str(file) == "-":
        console.show(template)
        return
    if file.is_dir() or (file.exists() and not force):
        raise ConfigError(f"{file} exists. Name another file, or add --force to replace it.")
    try:
        write_atomically(file, template.replace("THIS_FILE", file.name).encode())
    except OSError as error:
        raise AsmcvarError(f"Cannot write {file}: {reason(error)}. Name another file.") from None
    console.show(f"Wrote {file}. Next: asmcvar backtest --config {file}\n")
