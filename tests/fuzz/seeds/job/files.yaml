grid:
  method: fgd
  n: 10
  theta_star: v.csv
  cases:
    - {design: data, data: x.csv, data_columns: [a, 2-3], standardize: true}
    - {factor: u.csv, theta_0: v.csv}
