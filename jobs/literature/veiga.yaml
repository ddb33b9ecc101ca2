# Veiga, Stephan, Loureiro, Krzakala and Zdeborova (2022): 8 erf students of 4 teachers end on a
# plateau, where half of the mspe is 1.147e-4.
name: veiga
replicates: 64
checkpoints: 25
grid: {method: sgd, d: 100, teacher: 4, hidden: 8, activation: erf, output_layer: mean,
       noise_sd: sqrt(1e-3), step_scale: 0.08, n: 1e6}
plots:
  - {name: veiga, x: step, y: mspe / 2, scale: log-log, theory: true,
     guides: [{y: 1.147e-4, label: their result}]}
