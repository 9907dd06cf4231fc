version: 1
data:
  dataset: 6_Portfolios
  source: french
  weighting: value
  missing: exclude
  exclude: []
protocol: standard
window: 6
min_history: 5
rebalance_every: 1
seed: 0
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
- name: mean-cvar
  label: Mean-CVaR
  groups: {}
  confidence: 0.95
