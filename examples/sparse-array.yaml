# A 2:4 sparse array with its checker. A job multiplies by a 16 × 4 tile of weights.
format: 1
design: array
name: demo
rows: 4
cols: 4
sparsity: '2:4'
