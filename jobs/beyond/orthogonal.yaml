# Do orthogonal directions remove the factor of two between FGD(d) and SGD? Every step is tuned.
name: orthogonal
seeds: 1
replicates: 100
grid:
  d: 16
  n: [3e3, 3e4]
  design: gaussian
  theta_star: [unit, uniform]
  spectrum: [1, j^-1]
  cases:
    - {label: SGD, method: sgd}
    - {label: FGD(d), method: fgd, repeats: d}
    - {label: "FGD(d), orthogonal", method: fgd, repeats: d, directions: orthogonal}
plots:
  - {name: orthogonal, x: n, y: mspe * n / d, by: label, panels: [theta_star, spectrum],
     scale: log-log, band: se}
