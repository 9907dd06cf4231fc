"""Every strategy that a config can name. Plugins add theirs."""

from asmcvar_cli.strategies.asmcvar import Asmcvar
from asmcvar_cli.strategies.base import Strategy
from asmcvar_cli.strategies.best_scores import S1, S2, S3
from asmcvar_cli.strategies.equal_weight import EqualWeight
from asmcvar_cli.strategies.exact_cvar import ExactCvar
from asmcvar_cli.strategies.given import Given
from asmcvar_cli.strategies.market import Market
from asmcvar_cli.strategies.mean_cvar import MeanCvar
from asmcvar_cli.strategies.mean_cvar_l1 import MeanCvarL1
from asmcvar_cli.strategies.mt_cvar import MtCvar
from asmcvar_cli.strategies.sparse_cvar import SparseCvar
from asmcvar_cli.strategies.spolc import Spolc
from asmcvar_cli.strategies.ssmp import Ssmp
from asmcvar_cli.strategies.sspo import Sspo

_ALL: list[type[Strategy]] = [
    Asmcvar,
    SparseCvar,
    ExactCvar,
    EqualWeight,
    Market,
    MeanCvar,
    MeanCvarL1,
    Ssmp,
    Sspo,
    Spolc,
    S1,
    S2,
    S3,
    MtCvar,
    Given,
]
STRATEGIES = {strategy.name: strategy for strategy in _ALL}
