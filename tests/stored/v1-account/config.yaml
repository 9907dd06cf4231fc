version: 1
data: {file: prices.csv, values: prices, max_gap: 5, suspect_moves: error}
window: 6
rebalance: quarterly
evaluate: {start: full-window}
trading_cost: 0.001
benchmark: INDEX
strategies: [{name: sparse-cvar, max_assets: 2, confidence: 0.6, relative: true}]
