# stopped/ is release 0.1.0's folder of this job, with a saved state for each grid point.
replicates: 1
checkpoints: [100]
grid:
  d: 5
  n: 6e6
  repeats: 2
  cases:
    - {method: [sgd, fgd, afgd, zo]}
    - {method: fgd, engine: direct}
    - {method: fgd, factor: orthonormal, rank: 3}
    - {method: fgd, d: 3, data: rows.csv, step_rule: auto}
    - {method: gd, n: 1e3, epochs: 6e3}
    - {method: ols, n: 1e6}
