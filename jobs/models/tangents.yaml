# How many tangents close the gap to SGD, and does that follow the parameters or the units?
# docs/networks.md has the answer. From 16 to 128 wide, the parameters grow 18 times, and the units 6.
name: tangents
replicates: 2
grid:
  data: digits.csv
  response: digit
  loss: logistic
  pilots: 1   # in place of 4, for speed
  standardize: false   # the pixels are between 0 and 1
  holdout: 0.2
  hidden: [16, 128]
  depth: 2
  batch: 10
  n: 5 * rows
  cases:
    - {label: SGD, method: sgd}
    - {label: weights, method: mfgd, repeats: [10, 100, 300, 1000, 3000, 1e4, 3e4, 1e5]}
    - {label: activities, method: mfgd, repeats: [1, 10, 30, 100, 300, 1000], perturb: activities}
plots:
  - {name: tangents, x: repeats, y: test_loss, by: label, panels: hidden, scale: log-log,
     band: interval, xlabel: tangents,
     panel_titles: ["1,482 parameters, 42 units", "26,122 parameters, 266 units"]}
