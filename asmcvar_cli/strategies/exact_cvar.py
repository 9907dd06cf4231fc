"""The global optimum of ASMCVaR's model, under any mandate."""

from collections.abc import Sequence
from typing import Self

from pydantic import Field, model_validator

from asmcvar_cli.solvers.cvar import branch_and_bound
from asmcvar_cli.solvers.limits import Limits
from asmcvar_cli.solvers.model import SparseCvarModel
from asmcvar_cli.strategies.base import Count, Facts, Past, Positive, Solution, Task
from asmcvar_cli.strategies.mandate import Mandated, Share
from asmcvar_cli.strategies.sparse_model import SparseModelStrategy


class ExactCvar(Mandated, SparseModelStrategy):
    """The sparse mean-CVaR model solved to a certified gap, with mandates."""

    name = "exact-cvar"
    title = "Exact CVaR"
    standing = "not in the paper"

    min_weight: Share | None = Field(None, description="mandate: the least weight of a holding")
    min_assets: Count | None = Field(None, description="mandate: the fewest assets held")
    gap: float = Field(1e-6, ge=1e-9, lt=1, description="the relative gap to certify")
    time_limit: Positive | None = Field(None, description="seconds a window; then the best so far")

    @model_validator(mode="after")
    def _holdings_have_a_size(self) -> Self:
        if (self.min_assets or 0) > 1 and (self.min_weight or 0) < 1e-6:
            raise ValueError(
                "min_assets needs a min_weight, or a speck would count as a holding: "
                "add, say, min_weight: 0.01"
            )
        return self

    def holding_limits(self, n_assets: int) -> tuple[int, int, float]:
        return self.min_assets or 0, self.max_assets, self.min_weight or 0.0

    def decide(self, past: Past) -> Task:
        return self.task(self.model(past), self.limits(past))

    def task(self, model: SparseCvarModel, limits: Limits) -> Task:
        return Task("exact-cvar/1", _solve, (model, limits, self.gap, self.time_limit))

    def diagnostics(self, facts: Sequence[Facts]) -> dict[str, float]:
        gaps = [fact["gap"] for fact in facts]
        return {
            "windows": len(gaps),
            "uncertified_windows": sum(gap > self.gap for gap in gaps),
            "largest_gap": max(gaps, default=0.0),
        }

    def warnings(self, facts: Sequence[Facts], first_assets: tuple[str, ...]) -> list[str]:
        counts, warnings = self.diagnostics(facts), super().warnings(facts, first_assets)
        if counts["uncertified_windows"]:
            warnings.append(
                f"{counts['uncertified_windows']} of {len(facts)} windows stopped short of a "
                f"certified optimum; the largest gap is {100 * counts['largest_gap']:.3g}%."
            )
        return warnings


def _solve(model: SparseCvarModel, limits: Limits, gap: float, seconds: float | None) -> Solution:
    optimum = branch_and_bound.solve(model, limits, gap, seconds)
    facts = {"objective": optimum.objective, "gap": optimum.gap}
    return Solution(optimum.w, facts, repeatable=optimum.gap <= gap)
