# Simulation against exact theory and the paper's bounds: `make validate`.
name: validation
replicates: 1000
checkpoints: [30, 300]
grid:
  d: [4, 12]
  n: 2000
  theta_star: unit
  step_rule: auto
  cases:
    - engine: [collapsed, direct]
      design: [uniform, gaussian, rademacher, sphere]
      method: [sgd, fgd, afgd]
      repeats: [1, 3, 12]
      step_rule: [auto, theorem]
      # The theorems cover neither SGD nor unbounded inputs.
      where: step_rule == auto || (method != sgd && design != gaussian)
    - {method: ols, design: gaussian}
    # The reduced engine. With 3,000 repeats, fgd takes the short cut throughout.
    - engine: reduced
      design: [gaussian, sphere]
      method: [sgd, fgd, afgd]
      repeats: [1, 12, 3000]
      where: repeats < 3000 || method != afgd
      cases: [{}, {factor: orthonormal, rank: d / 2}]
    # Beyond the paper.
    - {method: mfgd, repeats: [1, 12], design: gaussian, engine: [collapsed, direct, reduced]}
    - {method: [fgd, mfgd], directions: rademacher}
    - {method: fgd, design: sphere, select: aligned, candidates: 5}
    - method: [sgd, fgd, afgd, mfgd]
      repeats: 3
      average_from: 20
      step_power: 0
      step_rule: best
      design: gaussian
      cases: [{engine: [collapsed, direct, reduced]}, {factor: decay}]
    # Any Sigma.
    - method: [sgd, fgd, afgd]
      repeats: [1, 6]
      step_rule: best
      cases:
        - {design: [uniform, gaussian, rademacher, sphere], factor: decay, decay: 1.5}
        - {design: [gaussian, sphere], factor: random, rank: d - 1}
        - {design: uniform, factor: orthonormal, rank: d / 2}
        - {d: 24, data: sensors.csv, standardize: [false, true]}
plots:
  - x: step
    y: mse
    by: label
    panels: [step_rule, d]
    where: design == uniform && engine == collapsed && method != sgd && factor == identity
    scale: log-log
    theory: true
    bounds: true
  - {name: z, x: design, y: z, by: engine, panels: method, where: repeats == 12 && d == 12 && step_rule == auto}
