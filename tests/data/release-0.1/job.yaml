# Every method, engine, design and factor. values.csv is what release 0.1.0 simulated for it.
seed: 7
replicates: 2
checkpoints: [33]
grid:
  method: [sgd, fgd, afgd, zo, gd, ols]
  engine: [collapsed, direct]
  repeats: 3
  n: 70
  where: engine == collapsed || (method != gd && method != ols)
  cases:
    - {d: 37, design: [uniform, gaussian, rademacher, sphere]}
    - {d: 9, rank: 4, design: [uniform, sphere], factor: [random, orthonormal, decay], step_rule: auto}
    - {factor: factor.csv, theta_star: theta.csv, design: gaussian, step_rule: auto}
    - {data: rows.csv, standardize: [false, true], theta_0: theta.csv, step_rule: auto}
    - {d: 2, epochs: 3, noise: [uniform, rademacher], theta_0: gaussian, smoothing: 0.5}
    - {d: 5, theta_star: unit, noise_sd: 0.5, step_scale: 0.05, step_power: [0, 0.5]}
    - {d: 5, method: [fgd, afgd], step_rule: theorem}
    - {d: 8, method: fgd, factor: decay, decay: 0.5}
