# Paquette, Paquette, Xiao and Pennington (2024): with power-law random features, the least risk of
# SGD falls as a power of the cost n * features. One point each in their phases Ia, II and III.
#   fgdsweep best results/paquette --over features,n --cost 'n * features'
name: paquette
seeds: 6
replicates: 10
grid:
  method: sgd
  d: 6400
  factor: decay
  decay: 2 * a
  theta_star: ones
  theta_star_scale: j^-b
  noise_sd: 0
  step_scale: 1 / trace
  step_power: 0
  cases:
    - {label: Ia, let: {a: 0.7, b: 0.3}}
    - {label: II, let: {a: 0.7, b: 0.7}}
    - {label: III, let: {a: 0.7, b: 1.2}}
  features: {from: 50, to: 800, count: 9, scale: log}
  n: {from: 10, to: 1e4, count: 25, scale: log}
plots:
  - {name: paquette, x: n * features, y: mspe, by: features, panels: label, scale: log-log,
     frontier: true, band: none, xlabel: cost}
