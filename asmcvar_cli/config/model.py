"""A whole config, validated."""

from typing import Annotated, Any, Literal

from pydantic import BeforeValidator, Field, field_validator

from asmcvar_cli.analysis.significance import Bootstrap
from asmcvar_cli.backtest.schedule import Schedule, WindowLength
from asmcvar_cli.data.spec import Bound, DataSpec
from asmcvar_cli.schema import OneOrMore, Settings
from asmcvar_cli.strategies.base import Rate, Strategy

FORMAT_VERSION = 1
CostRate = Annotated[Rate, Field(ge=0)]


def _yearly_rate(value: Any) -> Any:
    try:
        if value == "library" or abs(float(value)) < 1:
            return value
    except (TypeError, ValueError):
        pass
    raise ValueError("write a yearly rate as a fraction, like 0.03, or 'library'")


class Sweep(Settings):
    """The grid is the strategies' lists, times these windows, on each of these data sets."""

    split: Bound | None = None  # the first period of the later span
    windows: OneOrMore[WindowLength] = ()
    datasets: OneOrMore[str] = ()
    cost_rate: CostRate = 0.0


class Config(Schedule):
    version: int = FORMAT_VERSION
    data: DataSpec
    strategies: tuple[Strategy, ...] = ()
    cost_rates: OneOrMore[CostRate] = Field((0, 0.001, 0.002, 0.003, 0.004, 0.005), min_length=1)
    risk_free: Annotated[float | Literal["library"], BeforeValidator(_yearly_rate)] = 0.0
    bootstrap: Bootstrap = Bootstrap()
    sweep: Sweep = Sweep()

    @field_validator("version")
    @classmethod
    def _not_from_the_future(cls, version: int) -> int:
        if version != FORMAT_VERSION:
            raise ValueError(f"this release reads version {FORMAT_VERSION}. Upgrade asmcvar")
        return version

    def as_plain(self) -> dict[str, Any]:
        """With every default spelled out, as YAML can hold it and `load_config` reads it back."""
        plain = self.model_dump(mode="json", exclude={"strategies"}, exclude_none=True)
        strategies = [
            {"name": strategy.name, **strategy.model_dump(mode="json", exclude_none=True)}
            for strategy in self.strategies
        ]
        return {"version": self.version, "data": plain["data"], **plain, "strategies": strategies}
