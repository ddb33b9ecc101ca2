# Ge, Kakade, Kidambi and Netrapalli (2019): the last iterate of a step 1 / k falls behind d / n by a
# factor that grows with the condition number. Halving the step does not.
name: ge
replicates: 200
grid:
  method: sgd
  d: 2
  let: {kappa: [4, 16, 64, 256]}
  spectrum: kappa^(1 - j)
  n: 200 * kappa
  design: gaussian
  theta_star: ones
  theta_star_scale: kappa^((j - 1) / 2)
  cases:
    - {label: 1 / k}
    - {label: halving, schedule: halving}
plots:
  - {name: ge, x: kappa, y: mspe * n / d, by: label, scale: log-log, theory: true, band: se}
