# FGD, aFGD and mFGD at their best steps: for equal samples, and for equal forward passes.
name: rivals
replicates: 200
grid:
  d: 30
  design: gaussian
  theta_star: unit
  method: [fgd, afgd, mfgd]
  repeats: [1, 3, 10, 30, 100, 300]
  let: {equal_passes: [0, 1]}
  n: "equal_passes ? 3e5 / repeats : 1e4"
plots:
  - {name: rivals, x: repeats, y: mspe, by: method, panels: equal_passes, scale: log-log,
     theory: true, band: se}
