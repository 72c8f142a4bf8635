# One of each mistake that parking places and chargers can have.
format: 1
name: Faulty
traffic: two-way
robot: {battery: {run_time: 9h, charge_time: 160m}}
floor: [-1, -1, 15, 5]
junctions: {A: [0, 0], B: [14, 0]}
roads: [[A, B]]
stations:
  pack: {area: [0, -0.5, 1, 0.5], heading: 3.14}
shelves:
  S1: {area: [2, 0.5, 4, 1.5], access: [[2, -0.5, 4, 0.5]]}
parking: {inside: [3, 1], left: [11, 0], right: [11.5, 0], astray: [12, 3]}
chargers:
  blocked: {area: [3.5, -0.5, 4.5, 1]}
  under: {area: [6, -0.5, 7, 0.5]}
  over: {area: [6.5, -0.5, 7.5, 0.5]}
  outside: {area: [9, -1.5, 10, 0.5]}
  far: {area: [6, 3, 7, 4]}
