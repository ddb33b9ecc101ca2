x-base: &base {d: 3, n: 1_000}
checkpoints: [n / 2, 5]
let: {m: {from: 1, to: 9, count: 3, scale: log, round: true}}
grid:
  <<: *base
  where: m <= d || method == ols
  cases:
    - {method: [FGD, afgd], repeats: "min(m, trace)", step_rule: theorem}
    - {method: [zo, gd, ols], rank: 2, factor: [random, orthonormal], label: "a b"}
    - {method: sgd, factor: decay, decay: {from: 0, to: 1, by: 0.5}}
plots: [{x: m, y: mse / d, by: [label], panels: rank, guides: [d / k], xrange: [1, 9]}]
