# Ren et al. (2023): the variance of the estimate, with perturbed weights and with perturbed
# activities. Run it with --plugin noise_meter, whose source has their formulas.
name: ren-variance
replicates: 20
grid:
  data: ../models/digits.csv
  response: digit
  loss: logistic
  standardize: false   # the pixels are between 0 and 1
  hidden: [0, 32]
  method: noise_meter
  step_scale: 1    # it takes no step
  batch: [1, 8, 64, 512]
  n: 200 * batch
  cases: [{label: weights, in_units: 0}, {label: activities, in_units: 1}]
claims:
  - {claim: over_formula == 1, where: hidden == 0 || in_units == 0}
plots:
  - {name: ren-variance, x: batch, y: variance, by: label, panels: hidden, scale: log-log, band: interval,
     panel_titles: [Softmax, 32 ReLUs]}
