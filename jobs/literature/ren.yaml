# Ren et al. (2023): perturbed activities come near backpropagation, and perturbed weights do not.
# Run it with --plugin active, which is their estimate.
name: ren
seeds: 5
replicates: 1
checkpoints: 12
grid:
  pilots: 1
  data: ../models/digits.csv
  response: digit
  loss: logistic
  standardize: false   # the pixels are between 0 and 1
  holdout: 0.2
  hidden: 32
  depth: 2
  batch: 128
  momentum: 0.9
  schedule: linear
  n: 100 * rows
  cases:
    - {label: SGD, method: sgd}
    - {label: weights, method: fgd}
    - {label: activities, method: fgd, perturb: activities}
    - {label: active ReLUs, method: active}
plots:
  - {name: ren, x: step, y: test_error, by: label, where: step >= 128, scale: log-log, band: interval,
     xlabel: samples}
