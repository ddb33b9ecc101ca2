# For equal samples and equal forward passes, repeat on each sample or on a batch? Every row makes
# `repeats` passes for each sample. Those of a batch see one theta, since that has a theory.
name: batches
replicates: 20
grid:
  d: 30
  n: [1e4, 1e5]
  design: gaussian
  theta_star: [unit, uniform]
  spectrum: [1, j^-2]
  repeats: [1, d]
  batch: [1, 10, 100]
  engine: reduced
  cases:
    - {method: fgd, where: batch == 1}
    - {method: mfgd, where: batch > 1}
plots:
  - {name: batches, x: batch, y: mspe * n / d, by: [repeats, n], panels: [theta_star, spectrum],
     scale: log-log, theory: true, band: se}
