# Figure 4.1, right, of Dexheimer and Schmidt-Hieber (arXiv:2411.17567): inputs of rank s.
name: rank
grid:
  let:
    s: {from: 10, to: 100, by: 10}
  d: 100
  n: 3e4
  rank: s
  factor: random
  step_scale: 1
  cases:
    - {label: SGD, method: sgd, step_offset: s}
    - {label: FGD(1), method: fgd, step_offset: s^2}
    - {label: FGD(s), method: fgd, repeats: s, step_offset: 1}
plots:
  - name: rank
    x: s
    y: mspe / s
    by: label
    scale: linear
    theory: true
    xlabel: rank s
