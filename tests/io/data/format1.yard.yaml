format: 1
name: yard
traffic: two-way
robot:
  drive: differential
  footprint: [-0.4, -0.3, 0.4, 0.3]
  loaded_speed: 0.5
  loaded_accel: 0.25
  capacity: 3
  battery: {run_time: 10m, charge_time: 60}
floor: [-1, -1, 11, 7]
junctions: {A: [0, 0], B: [10, 0], C: [10, 6], D: [0, 6]}
roads: [[A, B], [B, C], [C, D], [D, A, one-way]]
stations:
  pack: {area: [4.5, 5.5, 5.5, 6.5], heading: 3.14}
shelves:
  S1: {area: [4, 0.6, 6, 1.5], access: [[4, -0.5, 6, 0.5]], stock: {bolt: 50}, heading: 0}
parking: {P1: [10, 2]}
chargers:
  C1: {area: [-0.5, 2.5, 0.5, 3.5]}
