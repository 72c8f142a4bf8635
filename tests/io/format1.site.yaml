# A site file of format 1 that uses every key. Every release must read it the same way: never edit it.
format: 1
name: frozen
mode: sort
robot: {radius: 0.3, clearance: 0.2, max_speed: 1.5, max_accel: 0.5,
        wheelbase: 0.25, steer_rate: 2, pick_time: 1, drop_time: 3}
floor: [-1, -1, 1.1e1, 7]
obstacles:
  - [[2, 3], [3, 3], [2.5, 4]]
junctions: {007: [0, 0], no: [10, 0], 1e3: [10, 6], D: [0, 6]}
roads: [[007, no], [no, 1e3], [1e3, D], [D, 007]]
stations:
  pack: {area: [5.5, 6.5, 4.5, 5.5]}
shelves:
  S1: {area: [4, 0.5, 6, 1.5], access: [[4, -0.5, 6, 0.5]], stock: {bolt: 500, nut: unlimited}}
stock: format1.stock.csv
