version: 1
data:
  source: french
  file: /tmp/example/prices.csv
  values: prices
  weighting: value
  missing: exclude
  exclude: []
  missing_codes: []
  max_gap: 5
  suspect_moves: error
protocol: standard
window: 6
min_history: 5
rebalance_every: 1
rebalance: quarterly
seed: 0
evaluate:
  start: full-window
trading_cost: 0.001
benchmark: INDEX
cost_rates:
- 0.0
- 0.001
- 0.002
- 0.003
- 0.004
- 0.005
risk_free: 0.0
bootstrap:
  draws: 1999
  level: 0.95
sweep:
  windows: []
  datasets: []
  cost_rate: 0.0
strategies:
- name: sparse-cvar
  label: Sparse CVaR (m=2)
  max_assets: 2
  confidence: 0.6
  return_weight: 0.0
  target_floor: 1.0e-08
  groups: {}
  turnover_penalty: 0.0
  relative: true
  effort: 1.0
