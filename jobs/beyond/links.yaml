# Do d repeats still close the gap to SGD in a single-index model? Pilot runs tune every step.
name: links
seeds: 1
replicates: 100
checkpoints: 20
grid:
  d: 20
  n: 1e5
  overlap_0: 1 / sqrt(d)
  engine: reduced
  link: [relu, power, hermite]
  degree: "link == hermite ? 3 : 2"
  normalize: [false, true]
  where: (link == hermite) == (normalize == true)
  cases:
    - {label: SGD, method: sgd}
    - {label: FGD(1), method: fgd}
    - {label: FGD(d), method: fgd, repeats: d}
plots:
  - {name: links, x: step, y: mse, by: label, panels: link, where: step >= 100, scale: log-log,
     band: quantiles}
