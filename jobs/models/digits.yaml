# How close can training without backpropagation come to SGD? docs/networks.md has the answer.
# digits.csv is the test set of E. Alpaydin's "Optical Recognition of Handwritten Digits" (UCI
# Machine Learning Repository, 1998), as scikit-learn ships it, with the pixels divided by 16.
name: digits
replicates: 2
grid:
  data: digits.csv
  response: digit
  loss: logistic
  pilots: 1   # in place of 4, for speed
  standardize: false   # the pixels are between 0 and 1
  holdout: 0.2
  hidden: 32
  depth: 2
  batch: 10
  optimizer: [plain, adam]
  let: {equal_passes: [0, 1]}
  # Five samples for each row, or twenty forward passes.
  n: "equal_passes ? round(20 * rows / repeats) : 5 * rows"
  where: repeats <= 100 || equal_passes == 0
  cases:
    - {label: SGD, method: sgd}
    - {label: "weights, tangents", method: mfgd, repeats: [1, 10, 100, 1000, 10000]}
    - {label: "weights, repeats", method: fgd, repeats: 10}
    - {label: "activities, tangents", perturb: activities, method: mfgd, repeats: [1, 10, 100, 1000]}
    - {label: "activities, repeats", perturb: activities, method: fgd, repeats: 10}
plots:
  - {name: digits, x: repeats, y: test_error, by: label, panels: [equal_passes, optimizer],
     scale: log-log, band: interval, xlabel: directions for each batch,
     panel_titles: ["Equal samples, plain", "Equal forward passes, plain", "Equal samples, Adam",
                    "Equal forward passes, Adam"]}
