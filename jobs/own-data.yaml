# How many repeats do these inputs need? About their rank, not d; `fgdsweep plan` prints it.
# sensors.csv is synthetic: its 24 channels are whole-number mixtures of 4 Gaussian signals.
name: own-data
replicates: 200
grid:
  design: data
  data: sensors.csv
  standardize: true
  n: 2e4
  theta_star: unit
  let:
    m: [1, 2, 3, 4, 6, 8, 12, 24, 48]
  cases:
    - {label: SGD, method: sgd}
    - {label: FGD(m), method: fgd, repeats: m}
plots:
  - {name: own-data, x: m, y: mspe, by: label, scale: log-log, band: se, theory: true, xlabel: repeats m}
