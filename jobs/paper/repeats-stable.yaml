# Figure 4.2, top, with step sizes that suit each method: what repeated sampling itself buys.
name: repeats-stable
grid:
  let:
    m: {from: 1, to: 100, count: 11, scale: log, round: true}
  d: 30
  n: 1e5
  step_rule: auto
  cases:
    - {label: SGD, method: sgd}
    - {label: FGD(m), method: fgd, repeats: m}
    - {label: "SGD, m epochs", method: sgd, epochs: m}
    - {label: "FGD(1), m epochs", method: fgd, epochs: m}
    - {label: "FGD(d), m epochs", method: fgd, repeats: d, epochs: m}
plots:
  - name: repeats-stable
    x: m
    y: mse
    by: label
    scale: log-log
    theory: true
    xlabel: repeats or epochs m
