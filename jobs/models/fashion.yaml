# digits.yaml's question for 784-256-256-10 on Fashion-MNIST, as far as two cores allow.
# The files are those of Debian's dataset-fashion-mnist; --set data=... names others.
name: fashion
seeds: 4
replicates: 1
grid:
  data: /usr/share/datasets/fashion-mnist/train-images-idx3-ubyte.gz
  test_data: /usr/share/datasets/fashion-mnist/t10k-images-idx3-ubyte.gz
  response: label
  loss: logistic
  pilots: 1   # in place of 4, for speed
  validation: 2000
  hidden: 256
  depth: 2
  batch: 64
  arithmetic: single
  optimizer: [plain, adam]
  let: {equal_passes: [0, 1]}
  # 30,000 samples, or as many forward passes.
  n: "equal_passes ? 30000 / repeats : 30000"
  where: ["repeats <= 10 || equal_passes == 0", "repeats != 10 || optimizer == plain"]
  cases:
    - {label: SGD, method: sgd}
    - {label: "weights, tangents", method: mfgd, repeats: [1, 10, 100, 1e4, 1e5]}
    - {label: "weights, repeats", method: fgd, repeats: 10}
    - {label: "activities, tangents", method: mfgd, repeats: [1, 10, 100, 1000], perturb: activities}
    - {label: "activities, repeats", method: fgd, repeats: 10, perturb: activities}
plots:
  - {name: fashion, x: repeats, y: test_error, by: label, panels: optimizer, where: equal_passes == 0,
     scale: log-log, band: interval, xlabel: directions for each batch,
     panel_titles: [The plain optimizer, Adam]}
