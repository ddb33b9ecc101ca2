# Which number of repeats is best for a given compute? An update costs `features` operations, and a
# fresh sample costs `price` updates more. The model grows with the budget, as on FGD's frontier.
#   fgdsweep best results/best-repeats --over repeats
name: best-repeats
seeds: 4
replicates: 4
grid:
  method: fgd
  d: 3200
  factor: decay
  decay: 1.4
  theta_star: ones
  theta_star_scale: j^-0.6
  noise_sd: 0
  step_power: 0
  let: {price: [0, 1, 100]}
  cases:
    - {label: compute $10^6$, let: {budget: 1e6}}
    - {label: compute $10^7$, let: {budget: 1e7}}
    - {label: compute $10^8$, let: {budget: 1e8}}
    - {label: compute $10^9$, let: {budget: 1e9}}
  features: round(3 * budget^0.25)
  repeats: {from: 1, to: 1024, count: 11, scale: log}
  n: round(budget / (features * (price + repeats)))
plots:
  - {name: best-repeats, x: repeats, y: mspe, by: label, panels: price, scale: log-log,
     theory: true, band: none, size: [16cm, 6cm], xlabel: repeats $\ell$, ylabel: risk,
     panel_titles: [Samples are free, A sample costs one update, A sample costs 100 updates]}
