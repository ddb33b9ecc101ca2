# Forward gradients on a function without data. Run it with --plugin rosenbrock.
seeds: 1
checkpoints: 20
grid:
  model: rosenbrock
  size: [2, 10]
  n: 1e5
  cases: [{method: sgd}, {method: fgd, repeats: [1, 10]}]
