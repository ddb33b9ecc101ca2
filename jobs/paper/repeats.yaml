# Figure 4.2, top, of Dexheimer and Schmidt-Hieber (arXiv:2411.17567): m repeats or m epochs.
# The authors' offset d is unstable for few repeats, so the run warns; see repeats-stable.yaml.
name: repeats
grid:
  let:
    m: {from: 1, to: 100, count: 11, scale: log, round: true}
  d: 30
  n: 1e5
  step_rule: auto
  step_offset: d
  cases:
    - {label: SGD, method: sgd}
    - {label: FGD(m), method: fgd, repeats: m}
    - {label: "SGD, m epochs", method: sgd, epochs: m}
    - {label: "FGD(1), m epochs", method: fgd, epochs: m}
    - {label: "FGD(d), m epochs", method: fgd, repeats: d, epochs: m}
plots:
  - name: repeats
    x: m
    y: mse
    by: label
    scale: log-log
    xlabel: repeats or epochs m
