# Does averaging keep the gain from repeats, and does it free the step from lambda_min?
# The averaged runs have a constant step that knows only the trace; the others are tuned for n.
name: averaging
replicates: 40
checkpoints: 25
grid:
  d: 30
  n: 1e6
  design: gaussian
  theta_star: unit
  factor: decay
  decay: [0, 2]
  method: fgd
  repeats: [1, d]
  cases:
    - {label: last iterate, step_rule: best}
    - label: averaged
      average_from: 1
      step_power: 0
      step_scale: 1 / (2 * trace * (1 + d / repeats))
plots:
  - {name: averaging, x: step, y: mspe, by: [label, repeats], panels: decay, where: step >= 100,
     scale: log-log, theory: true, band: se, guides: [d / step]}
