# A real regression problem: mspe is the excess risk over the file's least-squares fit.
# diabetes.csv is the data of Efron, Hastie, Johnstone and Tibshirani, "Least Angle Regression",
# Annals of Statistics 32 (2004), as scikit-learn ships it.
name: diabetes
replicates: 200
checkpoints: 20
grid:
  data: diabetes.csv
  response: progression
  n: 50 * rows
  cases:
    - {method: sgd}
    - {method: fgd, repeats: [1, d]}
plots:
  - {name: diabetes, x: step, y: mspe, by: label, scale: log-log, band: se, theory: true}
