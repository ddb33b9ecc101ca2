# Does choosing each sample among candidates make FGD(1) as good as SGD?
name: selection
replicates: 20
grid:
  d: 30
  n: 2e4
  design: sphere
  theta_star: unit
  candidates: [1, 3, 10, 30, 100, 1000]
  cases:
    - {label: aligned, method: fgd, select: aligned, step_rule: best}
    # Without a theory to tune them, they get the default first step and a range of decays.
    - method: fgd
      select: [hardest, easiest]
      let: {slowing: [0.1, 0.3, 1, 3]}
      where: candidates <= 100 && (select == hardest || slowing >= 1)
      step_scale: slowing
      step_offset: slowing * d^2
plots:
  - {name: selection, x: candidates, y: mse, by: [select, slowing], scale: log-log, theory: true,
     band: se, guides: [d / n]}
