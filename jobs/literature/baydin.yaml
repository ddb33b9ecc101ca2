# Baydin et al. (2022): at one small step for both, FGD's loss falls as SGD's does.
# Their step at iteration i is 2e-4 exp(-1e-4 i). The other cases tune the first step for each method.
name: baydin
seeds: 3
replicates: 1
checkpoints: 12
grid:
  data: ../models/digits.csv
  response: digit
  loss: logistic
  standardize: false   # the pixels are between 0 and 1
  holdout: 0.2
  hidden: [0, 32]
  depth: 2
  batch: 64
  n: 4000 * batch
  schedule: exponential
  cooldown_to: exp(-1e-4 * n / batch)
  cases:
    - {label: "SGD, their step", method: sgd, step_scale: 2e-4}
    - {label: "FGD, their step", method: fgd, step_scale: 2e-4}
    - {label: "SGD, tuned", method: sgd, pilots: 1}
    - {label: "FGD, tuned", method: fgd, pilots: 1}
plots:
  - {name: baydin, x: step, y: train_loss, by: label, panels: hidden, where: step >= 1000,
     scale: log-x, band: interval, xlabel: samples, yrange: [0, 2.5],
     panel_titles: [Softmax, Two layers of 32 ReLUs]}
