"""The paper's figures beside ours, under its protocol and without its look-ahead."""

import csv
import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Literal, NamedTuple

from asmcvar_cli.backtest.workers import Workers
from asmcvar_cli.config.document import Document
from asmcvar_cli.config.loading import load_config, shipped_configs
from asmcvar_cli.config.strategy_list import read_strategies
from asmcvar_cli.data.library.cache import Access
from asmcvar_cli.data.load import load
from asmcvar_cli.errors import ConfigError
from asmcvar_cli.files import shipped_folder
from asmcvar_cli.strategies.base import Strategy
from asmcvar_cli.studies.backtest import Backtest, run_backtest
from asmcvar_cli.studies.setup import set_up

Mark = Literal["match", "within randomness", "no match", "your own"]

DECIMALS = {
    "final_wealth": 2,
    "sharpe": 4,
    "alpha": 4,
    "alpha_p": 4,
    "overlap_mean": 4,
    "overlap_std": 4,
}
_RANDOM_DEVIATIONS = 2  # of a single run
_REASONS = {
    "parameters unpublished": "its parameters are unpublished",
    "reconstruction": "a reconstruction: its definition was not available",
    "inferred": "its random rule is inferred",
}


class Known(NamedTuple):
    """A confirmed method's figure that is known to differ, and by how much at most."""

    allowance: float
    reason: str


_QP_ACCURACY = "off in the last digits, probably by the accuracy of the authors' QP solver"
_KNOWN = {
    ("ff32", "SPOLC", "final_wealth"): Known(0.02, _QP_ACCURACY),
    ("ff32", "SPOLC", "alpha_p"): Known(1e-4, _QP_ACCURACY),
    ("ff49", "ASMCVaR(m=10)", "sharpe"): Known(
        5.1e-5, "ours is 0.2338497, which misses rounding up by 3e-7"
    ),
}


class Ours(NamedTuple):
    strategy: Strategy
    label: str
    value: float
    spread: float | None  # between single runs of a random strategy


@dataclass(frozen=True)
class Comparison:
    dataset: str
    method: str
    metric: str
    published: float | None  # None for a user's strategy
    paper: Ours
    standard: Ours

    @property
    def _distance(self) -> float:
        return math.nan if self.published is None else abs(self.paper.value - self.published)

    @property
    def mark(self) -> Mark:
        if self.published is None:
            return "your own"
        rounding = 0.5 * 10.0 ** -DECIMALS[self.metric]
        if self._distance <= rounding:
            return "match"
        if self._distance <= rounding + _RANDOM_DEVIATIONS * (self.paper.spread or 0):
            return "within randomness"
        return "no match"

    @property
    def _known(self) -> Known | None:
        known = _KNOWN.get((self.dataset, self.method, self.metric))
        return known if known and self._distance <= known.allowance else None

    @property
    def is_regression(self) -> bool:
        """Whether a confirmed method has stopped matching."""
        confirmed = self.paper.strategy.standing == "confirmed"
        return confirmed and self.mark == "no match" and self._known is None

    @property
    def reason(self) -> str:
        if self.mark != "no match":
            return ""
        if self.is_regression:
            return "unexpected: this method is confirmed"
        return self._known.reason if self._known else _REASONS[self.paper.strategy.standing]


@dataclass(frozen=True)
class Reproduction:
    """Of one data set."""

    paper: Backtest
    standard: Backtest
    comparisons: list[Comparison]

    @property
    def dataset(self) -> str:
        return self.paper.setup.table.provenance.name


def reproduce(
    names: Sequence[str], seed: int, workers: Workers, access: Access, own: Sequence[str] = ()
) -> list[Reproduction]:
    """`own` names further strategies, which run at their defaults beside the paper's."""
    with (shipped_folder("data") / "published.csv").open(encoding="utf-8") as file:
        published = list(csv.DictReader(file))
    # The shipped configs, even where the current folder has files of the same names.
    paths = [str(shipped_configs()[f"{name}.yaml"]) for name in names]
    configs = [load_config(path, ["data.source=paper", f"seed={seed}"])[0] for path in paths]
    added = read_strategies(Document("--plugin", {"strategies": list(own)})) if own else ()
    for label in {each.label for each in added} & {each.label for each in configs[0].strategies}:
        raise ConfigError(f"--plugin: the paper has a method {label}. Give yours another name.")
    configs = [each.model_copy(update={"strategies": each.strategies + added}) for each in configs]
    tables = [load(config.data, access) for config in configs]
    reproductions = []
    for name, config, table in zip(names, configs, tables, strict=True):
        paper, standard = (
            run_backtest(
                set_up(config.model_copy(update={"protocol": protocol}), table), workers, access
            )
            for protocol in ("paper", "standard")
        )
        with_look_ahead, without = dict(_figures(paper)), dict(_figures(standard))
        comparisons = [
            Comparison(name, *key, float(row["value"]), with_look_ahead[key], without[key])
            for row in published
            if row["dataset"] == name and (key := (row["method"], row["metric"]))
        ]
        comparisons += [
            Comparison(name, *key, None, ours, without[key])
            for key, ours in with_look_ahead.items()
            if ours.strategy.name in own and key[1] in DECIMALS
        ]
        reproductions.append(Reproduction(paper, standard, comparisons))
    return reproductions


def _figures(backtest: Backtest) -> Iterator[tuple[tuple[str, str], Ours]]:
    """Our figures, under the names that the table of published ones uses."""
    for outcome in backtest.outcomes:
        run, card = outcome.run, outcome.scorecard
        method = run.label.removesuffix(" (reconstruction)").replace(" ", "")
        for metric, value in card.figures.items():
            yield (method, metric), Ours(run.strategy, run.label, value, card.spread.get(metric))
    for overlap in backtest.overlaps:
        sizes, strategy = "->".join(map(str, overlap.sizes)), overlap.smaller.strategy
        for metric, value in [("overlap_mean", overlap.mean), ("overlap_std", overlap.std)]:
            yield (
                (f"ASMCVaR(m={sizes})", metric),
                Ours(strategy, f"ASMCVaR (m={sizes})", value, None),
            )
