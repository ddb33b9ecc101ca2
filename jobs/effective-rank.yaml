# Do repeats beyond the effective rank gain little? Power-law spectra, each method at its best step.
name: effective-rank
replicates: 40
grid:
  d: 100
  n: 2e4
  factor: decay
  decay: [0.5, 1, 2]
  theta_star: unit
  let:
    m: [1, 2, 4, 8, 16, 32, 64, 128, 256]
    effective: effective_rank
  cases:
    - {label: SGD, method: sgd}
    - {label: FGD(m), method: fgd, repeats: m}
plots:
  - {name: effective-rank, x: m, y: mspe, by: label, panels: decay, scale: log-log, band: se,
     theory: true, xlabel: repeats m}
