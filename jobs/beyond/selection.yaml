# Does choosing each sample among candidates make FGD(1) as good as SGD? Every step is tuned.
name: selection
seeds: 1
replicates: 40
grid:
  d: 30
  n: 1e4
  design: sphere
  theta_star: unit
  method: fgd
  select: [aligned, hardest, easiest]
  candidates: [1, 3, 10, 30, 100]
  where: select != easiest || candidates <= 10
plots:
  - {name: selection, x: candidates, y: mse, by: select, scale: log-log, theory: true, band: se,
     guides: [d / n]}
