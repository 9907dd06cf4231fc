version: 1
data: {dataset: 6_Portfolios}
window: 6
strategies: [mean-cvar]
