# 30 US portfolios that ship with asmcvar, so no network is needed.
data:
  dataset: sample
  start: 2002-04       # the last fifteen years; --set data.start=null goes back to 1949
strategies:
  - equal-weight
  - market
  - mean-cvar
  - name: asmcvar
    max_assets: [10, 15, 20]
