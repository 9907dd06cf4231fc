"""A backtest as tables, records and JSON."""

from collections.abc import Callable, Iterator, Sequence
from functools import partial

from asmcvar_cli.report.page import Page, Record, Table, fixed, percent, rate
from asmcvar_cli.report.pages import provenance
from asmcvar_cli.studies.backtest import Backtest, Outcome

_RATES_PER_TABLE = 6
_two, _four = partial(fixed, decimals=2), partial(fixed, decimals=4)
Column = tuple[str, str, Callable[[float], str]]  # heading, figure, spelling

_HEADLINE: list[Column] = [
    ("Final wealth", "final_wealth", _two),
    ("Sharpe", "sharpe", _four),
    ("Alpha", "alpha", _four),
    ("t", "alpha_t", _two),
    ("p-value", "alpha_p", _four),
]
_RISK: list[Column] = [
    ("Return", "annual_return", percent),
    ("Volatility", "annual_volatility", percent),
    ("Sharpe", "annual_sharpe", _two),
    ("Sortino", "annual_sortino", _two),
    ("Drawdown", "max_drawdown", percent),
    ("CVaR 95%", "realised_cvar", percent),
]
_TRADING: list[Column] = [
    ("Turnover", "turnover", percent),
    ("Holdings", "mean_holdings", partial(fixed, decimals=1)),
    ("Break-even cost", "break_even_cost", partial(percent, decimals=2)),
]


def backtest_page(backtest: Backtest, details: bool) -> Page:
    mark = provenance.look_ahead_mark(backtest.setup)
    tables = [table._replace(title=table.title + mark) for table in _tables(backtest, details)]
    summary = {
        **provenance.summary_start(backtest.setup),
        "strategies": [_strategy_summary(backtest, outcome) for outcome in backtest.outcomes],
        "overlap": [
            {
                "from": overlap.sizes[0],
                "to": overlap.sizes[1],
                "mean": overlap.mean,
                "std": overlap.std,
                "from_label": overlap.smaller.label,
                "to_label": overlap.larger.label,
            }
            for overlap in backtest.overlaps
        ],
    }
    records = [_record(backtest, outcome) for outcome in backtest.outcomes]
    return Page(provenance.header(backtest.setup), tables, records, summary, backtest.warnings)


def cost_curve(outcome: Outcome, rates: Sequence[float]) -> list[float]:
    return [float(outcome.run.wealth(cost)[-1]) for cost in rates]


def _strategy_summary(backtest: Backtest, outcome: Outcome) -> Record:
    run, rates = outcome.run, backtest.setup.config.cost_rates
    summary = {
        "label": run.label,
        "name": run.strategy.name,
        "standing": run.strategy.standing,
        "params": run.strategy.parameters,
        **outcome.scorecard.figures,
        "sharpe_vs_equal_weight": {
            **outcome.against_equal_weight._asdict(),
            "holm_p": outcome.holm_p,
        },
        "cost_curve": [
            {"rate": float(cost), "final_wealth": wealth}
            for cost, wealth in zip(rates, cost_curve(outcome, rates), strict=True)
        ],
        "runs": run.strategy.n_runs,
        "spread": outcome.scorecard.spread,
        "diagnostics": run.strategy.diagnostics(run.facts),
    }
    if outcome.optimality_gap:
        summary["optimality_gap"] = outcome.optimality_gap._asdict()
    return summary


def _record(backtest: Backtest, outcome: Outcome) -> Record:
    rates, test = backtest.setup.config.cost_rates, outcome.against_equal_weight
    record = {
        "label": outcome.run.label,
        "name": outcome.run.strategy.name,
        **provenance.protocol_record(backtest.setup),
        **outcome.scorecard.figures,
        "final_wealth_spread": outcome.scorecard.spread.get("final_wealth"),
        **{f"sharpe_vs_equal_weight_{key}": value for key, value in test._asdict().items()},
        "sharpe_vs_equal_weight_holm_p": outcome.holm_p,
    }
    for cost, wealth in zip(rates, cost_curve(outcome, rates), strict=True):
        record[f"final_wealth_at_cost_{cost:g}"] = wealth
    if any(other.optimality_gap for other in backtest.outcomes):
        for key in ("median", "p90", "worst"):
            record[f"optimality_gap_{key}"] = getattr(outcome.optimality_gap, key, None)
    return record


def _tables(backtest: Backtest, details: bool) -> Iterator[Table]:
    outcomes = backtest.outcomes
    note = (
        "Sharpe and alpha are per period; alpha is against the market, with a right-tailed t-test."
    )
    if any(outcome.scorecard.spread for outcome in outcomes):
        note += " Random strategies show the mean +/- the standard deviation of their runs."
    yield _figure_table("Performance before costs", outcomes, _HEADLINE, note)
    if backtest.overlaps:
        rows = [
            [o.smaller.label, o.larger.label, _four(o.mean), _four(o.std)]
            for o in backtest.overlaps
        ]
        yield Table(
            "Overlap", ["Holdings of", "Also held by", "Mean", "Std"], rows, text_columns=(0, 1)
        )
    every_rate = backtest.setup.config.cost_rates
    for first in range(0, len(every_rate), _RATES_PER_TABLE):
        rates = every_rate[first : first + _RATES_PER_TABLE]
        rows = [[each.run.label, *map(_two, cost_curve(each, rates))] for each in outcomes]
        yield Table("Final wealth by transaction cost rate", ["Strategy", *map(rate, rates)], rows)
    if any(outcome.optimality_gap for outcome in outcomes):
        yield _optimality_table(outcomes)
    if details:
        note = "The first four are annualised. Drawdown is the largest; CVaR is per period."
        yield _figure_table("Return and risk", outcomes, _RISK, note)
        note = "Turnover is per period. Above the break-even cost rate, 1/N ends with more."
        yield _figure_table("Trading", outcomes, _TRADING, note)
        yield _significance_table(backtest)


def _figure_table(title: str, outcomes: list[Outcome], columns: list[Column], note: str) -> Table:
    def cell(outcome: Outcome, key: str, spell: Callable[[float], str]) -> str:
        value, spread = outcome.scorecard.figures[key], outcome.scorecard.spread
        shows_spread = spread and key in ("final_wealth", "sharpe")
        return f"{spell(value)} +/- {spell(spread[key])}" if shows_spread else spell(value)

    rows = [[o.run.label, *(cell(o, key, spell) for _, key, spell in columns)] for o in outcomes]
    return Table(title, ["Strategy", *(heading for heading, _, _ in columns)], rows, note)


def _optimality_table(outcomes: list[Outcome]) -> Table:
    rows = [
        [outcome.run.label, *map(percent, gap[:3]), *(fixed(size, 1) for size in gap[3:])]
        for outcome in outcomes
        if (gap := outcome.optimality_gap)
    ]
    headings = ["Strategy", "Median", "90th pct", "Worst", "Holdings", "Optimum's holdings"]
    note = "100% means twice the optimal objective. Holdings are means over the windows."
    return Table("Objective above the certified optimum", headings, rows, note)


def _significance_table(backtest: Backtest) -> Table:
    rows = [
        [
            outcome.run.label,
            _four(outcome.scorecard.figures["alpha_newey_west_p"]),
            *map(_four, outcome.against_equal_weight),
            _four(outcome.holm_p),
        ]
        for outcome in backtest.outcomes
    ]
    headings = ["Strategy", "Alpha p", "Sharpe - 1/N", "Low", "High", "p", "Holm p"]
    note = (
        "Alpha's p-value uses Newey-West errors. The Sharpe difference is per period, with a "
        f"{rate(backtest.setup.config.bootstrap.level)} block-bootstrap interval and a two-sided "
        "p-value, before and after Holm's correction for the number of strategies."
    )
    return Table("Significance", headings, rows, note)
