version: 1
design: array
rows: 2
cols: 2
check: none
