# Does FGD change the scaling law? Power-law random features, in three phases, with the best
# constant step. An update costs `features` operations, whether of SGD or of FGD.
#   fgdsweep best results/scaling --over features,n --cost 'n * features * repeats'
#   fgdsweep rates results/scaling --x n --where 'n == features'
name: scaling
seeds: 4
replicates: 4
grid:
  d: 3200
  factor: decay
  decay: 2 * a
  theta_star: ones
  theta_star_scale: j^-b
  noise_sd: 0
  step_power: 0
  let: {a: 0.7, b: [0.3, 0.6, 1.2]}
  features: [25, 50, 100, 200, 400, 800]
  n: {from: 12.5, to: 409600, count: 16, scale: log}
  cases:   # each keeps to the n near its frontier
    - {label: SGD, method: sgd, where: n <= 32 * features}
    - {label: FGD(1), method: fgd, where: n == features || n >= features^2 / 16}
    - {label: FGD($m$), method: fgd, repeats: features, where: n <= 32 * features}
  where: n == features || n * features * repeats <= 1e8
plots:
  - {name: scaling, x: n * features * repeats, y: mspe, by: label, panels: b, scale: log-log,
     lines: frontier, theory: true, band: none, size: [16cm, 6cm], xlabel: compute,
     ylabel: least risk, where: "n * features * repeats <= (method == sgd ? 1e6 : 1e8)",
     panel_titles: ["Phase Ia, $b$ = 0.3", "Phase II, $b$ = 0.6", "Phase III, $b$ = 1.2"]}
