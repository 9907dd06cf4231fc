"""The next portfolio and its trades as tables, records and JSON."""

from asmcvar_cli.report.page import Page, Record, Table, percent, rate
from asmcvar_cli.report.pages import provenance
from asmcvar_cli.studies.orders import Order, Orders, age_in_days


def orders_page(orders: Orders) -> Page:
    setup, age = orders.setup, age_in_days(orders.setup.table)
    last = setup.table.calendar.labels[-1]
    period = orders.period if setup.table.calendar.dated else f"period {orders.period}"
    ended = f", which ended {age:,} days ago" if age is not None and age > 1 else ""
    header = [f"Portfolio for {period}: the period after {last}{ended}"]
    if setup.table.goes_on_to:
        header.append(f"NOT THE LATEST: the data go on to {setup.table.goes_on_to}; see data.end")
    if not orders.trade_due:
        header.append("No trade is due: these are the last trade's weights after drift")
    summary = {
        **provenance.summary_start(setup),
        "period": orders.period,
        "age_days": age,
        "trade_due": orders.trade_due,
        "strategies": [_summary(orders, order) for order in orders.orders],
    }
    tables = [_table(orders, order, period) for order in orders.orders]
    records = [record for order in orders.orders for record in _records(orders, order)]
    return Page(header + provenance.header(setup), tables, records, summary, orders.warnings)


def _summary(orders: Orders, order: Order) -> Record:
    strategy = order.strategy
    summary: Record = {
        "label": strategy.label,
        "name": strategy.name,
        "params": strategy.parameters,
        "weights": order.weights,
    }
    if order.trades is not None:
        rates = orders.setup.config.cost_rates
        costs = [{"rate": float(each), "cost": each * order.turnover} for each in rates]
        summary |= {"trades": order.trades, "turnover": order.turnover, "costs": costs}
    return summary


def _records(orders: Orders, order: Order) -> list[Record]:
    records = []
    for asset in order.trades or order.weights:
        record: Record = {"date": orders.period, "strategy": order.strategy.label, "asset": asset}
        record["weight"] = order.weights.get(asset, 0.0)
        if order.trades is not None and orders.holdings is not None:
            record |= {"held": orders.holdings.get(asset, 0.0), "trade": order.trades[asset]}
        records.append(record)
    return records


def _table(orders: Orders, order: Order, period: str) -> Table:
    keys, note = ["weight"], ""
    if order.trades is not None:
        keys = ["held", "weight", "trade"]
        rates = [each for each in orders.setup.config.cost_rates if each] or [0]
        costs = ", ".join(f"{percent(each * order.turnover, 3)} at {rate(each)}" for each in rates)
        note = f"Turnover {percent(order.turnover, 2)}. Cost, by cost rate: {costs}."
    rows = [
        [row["asset"], *(percent(row[key], 2) for key in keys)] for row in _records(orders, order)
    ]
    title = f"{order.strategy.label} for {period}{provenance.look_ahead_mark(orders.setup)}"
    return Table(title, ["Asset", *map(str.capitalize, keys)], rows, note)
