import re
from pathlib import Path
from typing import Any

import click

from asmcvar_cli.cli import options


def _days(_context: click.Context, _option: click.Parameter, value: str | None) -> int | None:
    if value is None:
        return None
    if days := re.fullmatch(r"([0-9]{1,6}) ?(d|days?)?", value):
        return int(days[1])
    raise click.BadParameter("write a number of days, like 45.")


@click.command("weights")
@options.config
@click.option(
    "--holdings",
    type=click.Path(path_type=Path, readable=False),
    metavar="CSV",
    help="What you hold, in the columns asset and weight (or percent, or value): adds the trades.",
)
@click.option(
    "--max-age",
    callback=_days,
    metavar="DAYS",
    help="Fail with exit code 3 if the last period ended longer ago.",
)
@options.spelling("the holdings file")
@options.solving
def command(
    config_name: str,
    overrides: tuple[str, ...],
    holdings: Path | None,
    max_age: int | None,
    **shared: Any,
) -> None:
    """Print the portfolio for the period after the data.

    It is what a backtest would hold there. Shipped configs stop at the paper's last month:
    --set data.end=null lifts the stop.
    """
    from asmcvar_cli.cli.session import Session, file_options
    from asmcvar_cli.data.holdings import read_holdings
    from asmcvar_cli.data.load import load
    from asmcvar_cli.report.bundles import summary_files
    from asmcvar_cli.report.pages.orders import orders_page
    from asmcvar_cli.studies.orders import check_age, plan_orders
    from asmcvar_cli.studies.setup import set_up

    spelling = file_options(**{key: shared.pop(key) for key in ("decimal", "encoding", "sheet")})
    session = Session("weights", **shared)
    config = session.load_config(config_name, overrides)
    table, held = load(config.data, session.access), None
    if max_age is not None:
        check_age(table, max_age)
    if holdings is not None:
        held, notes = read_holdings(holdings, table.assets + table.left_out, spelling)
        table = table.noting(*notes)
    setup = set_up(config, table)
    with session.workers() as workers:
        page = orders_page(plan_orders(setup, workers, held))
    session.deliver(page, lambda: summary_files(page, setup.config))
