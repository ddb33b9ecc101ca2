replicates: 2
checkpoints: [10]
grid:
  d: 5
  cases:
    - {method: [sgd, fgd, afgd, zo], n: 70, repeats: 3, engine: [collapsed, direct]}
    - {method: [gd, ols], n: 70, design: gaussian, noise: uniform, theta_0: gaussian}
    - {method: fgd, n: 70, epochs: 2, design: [sphere, rademacher], rank: 2, theta_star: unit}
    - {method: fgd, n: 2e7, factor: decay}
