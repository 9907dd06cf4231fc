from typing import Literal

import click

from asmcvar_cli.cli import console, options


@click.command("fetch-data")
@click.argument("names", nargs=-1, metavar="[NAME]...")
@click.option(
    "--source",
    type=click.Choice(["french", "paper"]),
    default="french",
    show_default=True,
    help="Kenneth French's library as it is today, or the authors' copies.",
)
@click.option("--force", is_flag=True, help="Download even what the server says is unchanged.")
@options.downloads
@options.quiet
def command(
    names: tuple[str, ...],
    source: Literal["french", "paper"],
    force: bool,
    mirror: str | None,
    offline: bool,
    timeout: float,
    quiet: bool,
) -> None:
    """Download or refresh data sets.

    NAME is one of the paper's six, which are the default, or any library file, like
    10_Industry_Portfolios. A cached copy is replaced only by a download that has parsed.
    """
    from asmcvar_cli.data.library import cache, catalogue

    remotes = [catalogue.locate(name, source) for name in names or catalogue.DATA_SETS]
    for remote in remotes:
        fetched = cache.fetch(remote, cache.Access(mirror, offline, timeout), force)
        if not quiet:
            state = "fetched" if fetched.changed else "unchanged"
            console.show(f"{remote.name}: {state} ({fetched.summary})\n")
            for note in fetched.notes:
                console.tell(f"Warning: {note}")
