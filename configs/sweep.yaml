# For asmcvar sweep: eight trials on the bundled sample.
data:
  dataset: sample
  start: 1997-04
sweep:
  split: 2009-01       # choose before this month, and judge from it on
  windows: [36, 60]
  cost_rate: 0.002
  # datasets: [ff25, ff49]   the same grid on each, in place of data.dataset
strategies:
  - name: asmcvar
    max_assets: [5, 10]
    confidence: [0.95, 0.99]
