# The paper's dimension experiment, carried to d in the thousands. FGD(1) shows its rate d^2 / n
# only for n far above d^2, which the reduced engine can afford.
name: large
replicates: 20
grid:
  engine: reduced
  design: gaussian
  d: [10, 30, 100, 300, 1000, 3000]
  n: 10 * d^2
  theta_star: unit
  step_rule: auto   # the paper's steps
  cases:
    - {label: SGD, method: sgd}
    - {label: FGD(1), method: fgd}
    - {label: FGD(√d), method: fgd, repeats: round(sqrt(d))}
    - {label: FGD(d), method: fgd, repeats: d}
plots:
  - name: large
    x: d
    y: mse
    by: label
    scale: log-log
    theory: true
    xlabel: dimension d, with n = 10 d² samples
