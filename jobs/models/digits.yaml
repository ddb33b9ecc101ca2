# How many repeats does FGD need to come near SGD's test error? docs/models.md has the answer.
# digits.csv is the test set of E. Alpaydin's "Optical Recognition of Handwritten Digits" (UCI
# Machine Learning Repository, 1998), as scikit-learn ships it, with the pixels divided by 16.
name: digits
replicates: 10
checkpoints: 1
grid:
  data: digits.csv
  response: digit
  intercept: true
  holdout: 0.2
  loss: logistic
  hidden: [0, 32]
  let: {ell: [1, 10, 30, 100, 300], equal_passes: [0, 1]}
  cases:
    - {label: SGD, method: sgd}
    - {label: FGD, method: fgd, repeats: ell}
  # Five times the rows in samples, or fifty times in forward passes.
  n: "equal_passes ? round(50 * rows / repeats) : 5 * rows"
plots:
  - {name: digits, x: ell, y: test_error, by: label, panels: [equal_passes, hidden], scale: log-log,
     band: se, xlabel: repeats of FGD}
