# The limit theory against simulation, as d grows and the problem stays the same.
name: limit
replicates: 4000
grid:
  design: gaussian
  d: [10, 20, 40, 80]
  n: 10 * d
  step_power: 0
  cases:
    - {label: "logistic, SGD", loss: logistic, method: sgd, step_scale: 1 / d}
    - {label: "ReLU, FGD(d)", link: relu, overlap_0: 0.5, noise_sd: 0.5, method: fgd, repeats: d,
       step_scale: 0.5 / d}
    - {label: "square, SGD", link: power, overlap_0: 0.8, noise_sd: 0.5, method: sgd,
       step_scale: 0.02 / d}
plots:
  - {name: limit, x: d, y: mspe / mspe_theory, by: label, scale: log-x, band: interval,
     guides: [{y: 1, label: agreement}], ylabel: simulation over theory}
