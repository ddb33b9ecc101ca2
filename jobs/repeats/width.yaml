# Does a wider network need more tangents? Both kinds here are flat in most directions. With a
# trained output layer, each weight of a wide network barely moves. With a mean, each moves far.
#   fgdsweep compare results/width --baseline 'method == sgd'
name: width
seeds: 1
replicates: 100
grid:
  design: gaussian
  d: 20
  n: 1000
  teacher: 1
  activation: erf
  noise_sd: 0.5
  pilots: 4
  output_layer: [trained, mean]
  hidden: [2, 8, 32, 128]
  cases: [{method: sgd}, {method: mfgd, repeats: [16, 64, 256, 1024, 4096]}]
plots:
  - {name: width, x: repeats, y: mspe, baseline: method == sgd, by: hidden, panels: output_layer,
     scale: log-log, theory: true, guides: [{y: 1.25, label: within a quarter}], size: [14cm, 6cm],
     xlabel: tangents $\ell$, ylabel: risk over SGD's,
     panel_titles: [A trained output layer, The mean of the units]}
