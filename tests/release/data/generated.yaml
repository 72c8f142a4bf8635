format: 1
name: generated
mode: sort

robot:
  radius: 0.35
  clearance: 0.1
  max_speed: 1
  max_accel: 1
  wheelbase: 0.3
  steer_rate: 3
  pick_time: 2
  drop_time: 2

floor: [-4.5, -0.5, 10.5, 3.5]

junctions:
  A1: [-4, 0]
  A2: [0, 0]
  A3: [3, 0]
  A4: [6, 0]
  A5: [10, 0]
  B1: [-4, 3]
  B2: [0, 3]
  B3: [3, 3]
  B4: [6, 3]
  B5: [10, 3]

roads:
  - [A2, A3]
  - [A3, A4]
  - [B4, B3]
  - [B3, B2]
  - [B2, A2]
  - [A3, B3]
  - [A4, B4]
  - [B2, B1]
  - [B1, A1]
  - [A1, A2]
  - [A4, A5]
  - [A5, B5]
  - [B5, B4]

stations:
  bin1: {area: [-4.5, 1, -3.5, 2]}
  bin2: {area: [9.5, 1, 10.5, 2]}

shelves:
  chute1: {area: [0.5, 0.5, 2.5, 2.5], access: [[0.5, -0.5, 2.5, 0.5], [0.5, 2.5, 2.5, 3.5]]}
  chute2: {area: [3.5, 0.5, 5.5, 2.5], access: [[3.5, -0.5, 5.5, 0.5], [3.5, 2.5, 5.5, 3.5]]}
