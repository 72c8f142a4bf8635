format: 1
name: floor
mode: pick
traffic: two-way

robot:
  radius: 0.35
  clearance: 0.1
  max_speed: 1
  max_accel: 1
  wheelbase: 0.3
  steer_rate: 3
  pick_time: 2
  drop_time: 2

floor: [0, 0, 5, 3]

junctions:
  N1: [1.6124, 0.6726]
  N2: [3.916, 1.1411]
  N3: [0.6755, 1.6755]
  N4: [3.5534, 2.2112]
  N5: [0.6755, 2.3245]
  N6: [2.5, 2.5]

roads:
  - [N1, N5]
  - [N2, N4]
  - [N3, N5]
  - [N4, N6]
  - [N5, N6]

stations:
  W0_2: {area: [0, 2, 1, 3]}

shelves:
  S0_0: {area: [0, 0, 1, 1], access: [[1, 0, 2, 1], [0, 1, 1, 2]]}
  S2_1: {area: [2, 1, 3, 2], access: [[2, 2, 3, 3]]}
