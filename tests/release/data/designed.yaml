format: 1
name: example
mode: pick

robot:
  radius: 0.35
  clearance: 0.1
  max_speed: 1
  max_accel: 1
  wheelbase: 0.3
  steer_rate: 3
  pick_time: 2
  drop_time: 2

floor: [-1, -5, 11, 15]

obstacles:
  - [[7, -5], [11, -5], [11, -2], [9, -2]]

junctions:
  A1: [0, -4]
  A2: [5, -4]
  B1: [0, 1]
  B2: [5, 1]
  B3: [10, 1]
  C1: [0, 6]
  C2: [5, 6]
  C3: [10, 6]
  D1: [0, 13]
  D2: [5, 13]
  D3: [10, 13]

roads:
  - [A2, A1]
  - [B3, B2]
  - [B2, B1]
  - [C1, C2]
  - [C2, C3]
  - [D1, D2]
  - [D2, D3]
  - [A1, B1]
  - [B1, C1]
  - [C1, D1]
  - [D2, C2]
  - [C2, B2]
  - [B2, A2]
  - [D3, C3]
  - [C3, B3]

stations:
  B1: {area: [2, -4.5, 3, -3.5]}

shelves:
  S1: {area: [0.5, 8.5, 2.5, 12.5], access: [[-0.5, 8.5, 0.5, 12.5]], stock: {bolt: 20, hinge: 150}}
  S2: {area: [2.5, 8.5, 4.5, 12.5], access: [[4.5, 8.5, 5.5, 12.5]], stock: {nut: 400}}
  S3: {area: [5.5, 8.5, 7.5, 12.5], access: [[4.5, 8.5, 5.5, 12.5]], stock: {washer: unlimited}}
  S4: {area: [7.5, 8.5, 9.5, 12.5], access: [[9.5, 8.5, 10.5, 12.5]], stock: {bracket: 120, spring: 60}}
  S5: {area: [0.5, 1.5, 2.5, 5.5], access: [[-0.5, 1.5, 0.5, 5.5]], stock: {screw: 10, rivet: 300}}
  S6: {area: [2.5, 1.5, 4.5, 5.5], access: [[4.5, 1.5, 5.5, 5.5]], stock: {bolt: 15}}
  S7: {area: [5.5, 1.5, 7.5, 5.5], access: [[4.5, 1.5, 5.5, 5.5]], stock: {nut: 100, spring: 40}}
  S8: {area: [7.5, 1.5, 9.5, 5.5], access: [[9.5, 1.5, 10.5, 5.5]], stock: {screw: 500, bolt: 500}}
