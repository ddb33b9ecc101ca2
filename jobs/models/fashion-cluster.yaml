# fashion.yaml in full: ten passes over the rows, ten seeds, and every combination. On a cluster:
#     sbatch -N 4 -t 4:00:00 jobs/sweep.sbatch jobs/models/fashion-cluster.yaml results/fashion-cluster
name: fashion-cluster
seeds: 10
replicates: 2
checkpoints: 10
grid:
  data: /usr/share/datasets/fashion-mnist/train-images-idx3-ubyte.gz
  test_data: /usr/share/datasets/fashion-mnist/t10k-images-idx3-ubyte.gz
  response: label
  loss: logistic
  validation: 5000
  hidden: 256
  depth: 2
  batch: 64
  arithmetic: single
  optimizer: [plain, adam]
  let: {equal_passes: [0, 1]}
  n: "equal_passes ? 10 * rows / repeats : 10 * rows"
  where: repeats <= 100 || equal_passes == 0
  cases:
    - {label: SGD, method: sgd}
    - {label: "weights, tangents", method: mfgd, repeats: [1, 10, 100, 1000, 1e4, 1e5, 1e6]}
    - {label: "weights, repeats", method: fgd, repeats: [10, 100]}
    - {label: "activities, tangents", perturb: activities, method: mfgd, repeats: [1, 10, 100, 1e4]}
    - {label: "activities, repeats", perturb: activities, method: fgd, repeats: [10, 100]}
plots:
  - {name: fashion, x: repeats, y: test_error, by: label, panels: [equal_passes, optimizer],
     scale: log-log, band: interval, xlabel: directions for each batch,
     panel_titles: ["Equal samples, plain", "Equal forward passes, plain", "Equal samples, Adam",
                    "Equal forward passes, Adam"]}
