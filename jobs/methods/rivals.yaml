# Three methods from plug-ins against FGD on the diabetes data, each at a tuned step.
# Run it with --plugin kaczmarz --plugin implicit --plugin adam.
name: methods
replicates: 12
checkpoints: 20
grid:
  data: ../diabetes.csv
  response: progression
  n: 20 * rows
  cases:
    - {method: fgd, repeats: [1, d]}
    - {method: [kaczmarz, implicit], step_power: 1}
    - {method: adam, repeats: [1, d], step_power: 1}
plots:
  - {name: methods, x: step, y: mspe, by: label, scale: log-log, band: se}
