# Figure 4.2, bottom, of Dexheimer and Schmidt-Hieber (arXiv:2411.17567): every replicate's path.
name: trajectory
checkpoints: 100
grid:
  d: 30
  n: 1e6
  step_rule: auto   # the authors' steps: offsets d or d^2, and scale sqrt(pi / 2) for aFGD
  cases:
    - {label: SGD, method: sgd}
    - {label: FGD(1), method: fgd}
    - {label: FGD(d), method: fgd, repeats: d}
    - {label: aFGD(1), method: afgd}
    - {label: aFGD(d), method: afgd, repeats: d}
plots:
  - name: trajectory
    x: step
    y: mse
    by: label
    lines: replicates
    scale: log-log
    guides: [d / k, d^2 / k]
    xlabel: samples k
