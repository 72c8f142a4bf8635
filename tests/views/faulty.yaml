format: 1
name: every fault with a place
floor: [-2, -2, 42, 26]
obstacles:
  - [14, 3, 16, 5]
junctions:
  A: [0, 0]
  B: [10, 0]
  C: [20, 0.1]
  D: [30, 0]
  E: [30, 10]
  F: [20, 10]
  F2: [20.01, 10]
  G: [10, 10]
  H: [0, 10]
  H: [0, 11]
  T: [5, 10]
  U: [5, 15]
  X: [25, -1]
  Y: [25, 4]
  K: [40, 0]
  L: [40, 1]
  M: [43, 10]
  lonely: [36, 22]
  P: [2, 20]
  Q: [12, 20]
  R: [14, 20.5]
  S: [6, 20.5]
  V: [14, 24]
  W: [2, 24]
  N: [7, 24]
roads:
  - [A, B]
  - [A, B]
  - [B, C]
  - [C, D]
  - [D, E]
  - [E, F]
  - [F2, G]
  - [G, H]
  - [H, A]
  - [G, B]
  - [E, E]
  - [T, U]
  - [X, Y]
  - [Y, E]
  - [D, K]
  - [K, L]
  - [L, M]
  - [M, E]
  - [F, nowhere]
  - [P, Q]
  - [Q, P]
  - [S, R]
  - [R, V]
  - [V, W]
  - [V, N]
stations:
  pack: {area: [-0.5, 4, 0.5, 6]}
  pack2: {area: [-0.5, 5.5, 0.5, 7]}
  blocked: {area: [15, 4, 17, 6]}
  outside: {area: [41, 15, 44, 17]}
  corner: {area: [39.8, -0.2, 40.2, 0.2]}
shelves:
  near: {area: [3, 0.2, 6, 1.5], access: [[3, -0.5, 6, 0.2]]}
  twin: {area: [5, 1, 8, 2.5], access: [[6, -0.5, 8, 0.5]]}
  far: {area: [20, 15, 23, 16], access: [[20, 14, 23, 15]]}
  closed: {area: [26, 15, 29, 16], access: []}
  flat: {area: [20, 20, 23, 20], access: [[12, 9.5, 13, 10.5]]}
  bow: {area: [[26, 20], [29, 22], [29, 20], [26, 22]], access: [[14, 9.5, 15, 10.5]]}
  tight: {area: [0.6, 0.6, 1.6, 1.6], access: [[0, -0.2, 0.5, 0.2]]}
