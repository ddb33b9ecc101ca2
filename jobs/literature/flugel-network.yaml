# Flugel et al. (2024): with more tangents a network trains better, and bears a larger step.
name: flugel-network
seeds: 5
replicates: 1
grid:
  pilots: 2
  data: ../models/digits.csv
  response: digit
  loss: logistic
  standardize: false   # the pixels are between 0 and 1
  holdout: 0.2
  hidden: 32
  depth: 2
  batch: 64
  n: 30 * rows
  schedule: none
  step_power: 0
  cases:
    - {label: SGD, method: sgd}
    - {label: weights, method: mfgd, repeats: [1, 2, 4, 16]}
    - {label: activities, method: mfgd, repeats: [1, 2, 4, 16], perturb: activities}
plots:
  - {name: flugel-network, x: repeats, y: test_error, by: label, scale: log-log, band: interval,
     xlabel: tangents}
