"""The files that each command leaves in an output folder. No name depends on the user's data."""

from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING

import numpy as np
import yaml

from asmcvar_cli.config.model import Config
from asmcvar_cli.report.page import Page, Record
from asmcvar_cli.report.pages.backtest import backtest_page
from asmcvar_cli.report.writers.formats import render, to_csv, to_json
from asmcvar_cli.studies.backtest import Backtest
from asmcvar_cli.studies.reproduction import Reproduction
from asmcvar_cli.studies.setup import LOOK_AHEAD, Setup
from asmcvar_cli.studies.sweep import Selection

if TYPE_CHECKING:  # Matplotlib takes most of a second to load, and most runs draw nothing
    from asmcvar_cli.report.charts.drawing import Chart

Files = dict[str, bytes]
_SUMMARIES = ("summary.json", "summary.csv")
# What to check before the work starts. Charts are checked when they are written.
MAIN_FILES = {
    "backtest": (*_SUMMARIES, "wealth.csv", "weights.csv", "config.yaml", "report.html"),
    "weights": (*_SUMMARIES, "config.yaml"),
    "sweep": (*_SUMMARIES, "config.yaml", "report.html"),
    "reproduce": (*_SUMMARIES, "tables.tex", "report.html"),
    "regress": _SUMMARIES,
}


def summary_files(page: Page, config: Config | None = None) -> Files:
    files = {"summary.json": to_json(page).encode(), "summary.csv": to_csv(page.records).encode()}
    if config is not None:
        resolved = yaml.safe_dump(config.as_plain(), sort_keys=False, allow_unicode=True)
        files["config.yaml"] = (f"# {LOOK_AHEAD}\n" * config.paper + resolved).encode()
    return files


def backtest_files(backtest: Backtest) -> Files:
    from asmcvar_cli.report.charts.backtest import backtest_charts

    page, setup = backtest_page(backtest, details=True), backtest.setup
    title = f"Backtest of {setup.table.provenance.name}"
    return {
        **summary_files(page, setup.config),
        "wealth.csv": to_csv(_wealth_records(backtest)).encode(),
        "weights.csv": to_csv(_weight_records(backtest)).encode(),
        **_report_files(title, page, backtest_charts(backtest), [setup]),
    }


def sweep_files(selections: list[Selection], page: Page, config: Config) -> Files:
    from asmcvar_cli.report.charts.sweep import heat_map

    setups = [selection.plan.setups[0] for selection in selections]
    report = _report_files("Parameter sweep", page, [heat_map(selections)], setups)
    return summary_files(page, config) | report


def reproduction_files(reproductions: list[Reproduction], page: Page) -> Files:
    from asmcvar_cli.report.charts.backtest import paper_figures

    setups = [each.paper.setup for each in reproductions]
    report = _report_files("Reproduction of the paper", page, paper_figures(reproductions), setups)
    return {**summary_files(page), "tables.tex": render(page, "latex").encode(), **report}


def _report_files(title: str, page: Page, charts: Sequence["Chart"], setups: list[Setup]) -> Files:
    from asmcvar_cli.report.writers.html import to_html

    sources = [
        f"{source.name}: {source.origin}; vintage {source.vintage or 'not stated'}; "
        f"SHA-256 {source.sha256}."
        for source in (setup.table.provenance for setup in setups)
    ]
    files = {"report.html": to_html(title, page, charts, sources).encode()}
    for chart in charts:
        files |= {f"{chart.name}.png": chart.png, f"{chart.name}.svg": chart.svg}
    return files


def _wealth_records(backtest: Backtest) -> Iterator[Record]:
    paths = {run.label: run.wealth().tolist() for run in backtest.runs}
    for row, date in enumerate(backtest.setup.table.calendar.labels):
        yield {"date": date, **{label: path[row] for label, path in paths.items()}}


def _weight_records(backtest: Backtest) -> Iterator[Record]:
    table = backtest.setup.table
    for row, date in enumerate(table.calendar.labels):
        for run in backtest.runs:
            for column in np.flatnonzero(run.weights[row]).tolist():
                weight = float(run.weights[row, column])
                yield {
                    "date": date,
                    "strategy": run.label,
                    "asset": table.assets[column],
                    "weight": weight,
                }
