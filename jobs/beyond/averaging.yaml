# Does averaging keep the gain from repeats, and does it beat the last iterate? Every step is tuned.
name: averaging
replicates: 20
grid:
  d: 30
  n: [1e4, 1e5, 1e6]
  design: gaussian
  theta_star: [unit, uniform]
  factor: decay
  decay: [0, 2]
  method: fgd
  repeats: [1, d]
  cases:
    - {label: last iterate}
    - {label: average, average_from: 1, step_power: 0}
    - {label: tail average, average_from: n / 2, step_power: 0}
plots:
  - {name: averaging, x: n, y: mspe * n / d, by: [label, repeats], panels: [theta_star, decay],
     scale: log-log, theory: true, band: se}
