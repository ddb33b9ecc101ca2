# digits.yaml's question on Fashion-MNIST. First make the data: python3 jobs/models/fashion.py
name: fashion
replicates: 4
checkpoints: 1
grid:
  data: fashion-train.npy
  test_data: fashion-test.npy
  response: 785
  intercept: true
  loss: logistic
  hidden: [0, 32]
  let: {ell: [1, 10, 100, 1000], equal_passes: [0, 1]}
  cases:
    - {label: SGD, method: sgd}
    - {label: FGD, method: fgd, repeats: ell}
  # As many samples as there are rows, or twice as many forward passes.
  n: "equal_passes ? 2 * rows / repeats : rows"
plots:
  - {name: fashion, x: ell, y: test_error, by: label, panels: [equal_passes, hidden], scale: log-log,
     band: se, xlabel: repeats of FGD}
