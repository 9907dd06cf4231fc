# The exact optimum under a mandate, on the bundled sample.
data:
  dataset: sample
  start: 1997-04
strategies:
  - equal-weight
  - name: exact-cvar
    max_assets: 10
    confidence: 0.95
    return_weight: 0   # pure minimum CVaR
    min_weight: 0.02
    max_weight: 0.2
    max_turnover: 0.25
    groups:
      defensive: {assets: [NoDur, Utils, Hlth], max: 0.4}
