# Flugel et al. (2024): of several tangents, only orthogonal ones reach the gradient at repeats = d.
name: flugel
replicates: 100
grid:
  d: 32
  n: 1e4
  design: gaussian
  theta_star: unit
  cases:
    - {method: sgd}
    - {method: mfgd, repeats: [1, 2, 4, 8, 16, 32], directions: [gaussian, orthogonal]}
plots:
  - {name: flugel, x: repeats, y: mspe * n / d, by: directions, where: method == mfgd,
     scale: log-log, theory: true, band: se}
