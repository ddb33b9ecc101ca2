# Figure 4.1, left, of Dexheimer and Schmidt-Hieber (arXiv:2411.17567): the error as d grows.
name: dimension
seed: 1
replicates: 10
grid:
  d: {from: 10, to: 200, count: 10, scale: log}
  n: 5e4
  theta_star: unit
  step_rule: auto   # the authors' steps, with the offsets d, d^2 and d
  cases:
    - {label: SGD, method: sgd}
    - {label: FGD(1), method: fgd}
    - {label: FGD(d), method: fgd, repeats: d}
plots:
  - name: dimension
    x: d
    y: mse / d
    by: label
    scale: log-log
    guides: [d / n]
    theory: true
    xlabel: dimension d
