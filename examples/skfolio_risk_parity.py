"""A skfolio optimiser as a strategy. It needs: pip install skfolio

asmcvar backtest --config sample.yaml --plugin examples/skfolio_risk_parity.py \\
    --set 'strategies=[equal-weight, cvar-parity]' --set min_history=60
"""

from skfolio import RiskMeasure
from skfolio.optimization import RiskBudgeting

import asmcvar_cli


@asmcvar_cli.strategy("cvar-parity")
def cvar_parity(returns, confidence: float = 0.95):
    """Every asset contributes equally to the CVaR."""
    return RiskBudgeting(risk_measure=RiskMeasure.CVAR, cvar_beta=confidence).fit(returns).weights_
