# How many repeats does FGD need to come within a quarter of SGD's risk, beyond the linear model?
# Sigma is the identity, or its eigenvalues fall as j^-1.5, which keeps the effective rank near 2.
#   fgdsweep compare results/nonlinear --baseline 'method == sgd'
name: nonlinear
seeds: 1
replicates: 100
x-methods: &methods [{method: sgd}, {method: fgd, repeats: [8, 32, 128, 512]}]
grid:
  design: gaussian
  pilots: 4
  spectrum: "steep ? d * j^-1.5 / 2.5 : 1"
  cases:
    - let: {family: 1}
      loss: logistic
      cases: &problems
        - {label: "flat, $d$ = 16, $n$ = 2,000", let: {steep: 0}, d: 16, n: 2000, cases: *methods}
        - {label: "flat, $d$ = 64, $n$ = 2,000", let: {steep: 0}, d: 64, n: 2000, cases: *methods}
        - {label: "steep, $d$ = 64, $n$ = 2,000", let: {steep: 1}, d: 64, n: 2000, cases: *methods}
        - {label: "steep, $d$ = 64, $n$ = 250", let: {steep: 1}, d: 64, n: 250, cases: *methods}
        - {label: "steep, $d$ = 256, $n$ = 250", let: {steep: 1}, d: 256, n: 250, cases: *methods}
    - {let: {family: 2}, link: relu, overlap_0: 0.3, noise_sd: 0.5, cases: *problems}
    - {let: {family: 3}, teacher: 2, hidden: 2, activation: erf, output_layer: mean, noise_sd: 0.3,
       cases: *problems}
plots:
  - {name: nonlinear, x: repeats, y: mspe, baseline: method == sgd, by: label, panels: family,
     scale: log-log, theory: true, guides: [{y: 1.25, label: within a quarter}], size: [16cm, 6cm],
     xlabel: repeats $\ell$, ylabel: risk over SGD's,
     panel_titles: [Logistic regression, ReLU link, Committee of two]}
