# 100 US portfolios by size and profitability, over the paper's months.
data:
  dataset: ff100meop
  source: french       # today's revised history; paper is the authors' copy
  start: 1971-07
  end: 2023-05         # --set data.end=null runs to the latest month
  missing: zero
protocol: standard     # paper gives the published figures, and looks ahead
window: 60
strategies:
  - equal-weight
  - market
  - ssmp
  - sspo
  - spolc
  - s1
  - s2
  - s3
  - mean-cvar
  - mean-cvar-l1
  - mt-cvar            # a reconstruction
  - name: asmcvar
    max_assets: [10, 15, 20]
