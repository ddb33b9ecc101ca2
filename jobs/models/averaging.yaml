# What forward gradients cost an averaged logistic regression, set against a formula.
# With the Hessian H and the covariance V of a sample's gradient, averaged SGD's mse tends to
# tr(H^-1 V H^-1) / n. With small steps, FGD's repeats all see one gradient, and V becomes
# V + (V + I tr V) / repeats. At theta* = 0 both H and V are I / 4. So SGD's mse tends to 4 d / n,
# and FGD's is 1 + (d + 1) / repeats times that.
name: logistic-averaging
replicates: 200
let: {first_step: [0.03, 0.01, 0.001]}
grid:
  loss: logistic
  design: gaussian
  d: 5
  theta_star_scale: 0
  n: 1e5
  holdout: 100
  step_scale: first_step
  average_from: 1
  cases: [{method: sgd}, {method: fgd, repeats: [1, 3, 12]}]
claims:
  - {claim: mse == 4 * d / n, where: method == sgd && first_step == 0.001, tolerance: 0.05}
  - claim: mse == 4 * d / n * (1 + (d + 1) / repeats)
    where: method == fgd && first_step == 0.001
    tolerance: 0.05
  - claim: mse == C * d / n * (1 + (d + 1) / repeats)
    where: method == fgd && first_step == 0.001
    fit: C
plots:
  - {x: first_step, y: mse, by: label, scale: log-log, band: se}
