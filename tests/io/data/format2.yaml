# Every key that format 2 adds. This file must stay readable as it is.
format: 2
name: every key
traffic: two-way
robot:
  reverse_speed: 0.5
  lateral_accel: 0.4
  deviation: 0.25
  piece_time: 1.5
  battery: {run_time: 9h, charge_time: 2h, reserve: 0.2}
floor: [-1, -1, 11, 7]
assumed_floor: true
underlay: {file: plan.png, scale: 0.05, origin: [-1, -1], rotation: 0.1, page: 2}
junctions: {A: [0, 0], B: [10, 0], C: [10, 6], D: [0, 6]}
roads:
  - [A, B]
  - {from: B, to: C, speed: 0.6, curve: [[10.2, 2], [10.3, 4]]}
  - {from: C, to: D, one_way: true, only: loaded}
  - {from: D, to: C, one_way: true, reverse_speed: 0}
  - [D, A, one-way]
no_spin: [B]
stations:
  pack: {area: [4.5, 5.5, 5.5, 6.5], pick_time: 25, drop_time: 0, open_orders: 8}
shelves:
  S1: {area: [4, 0.5, 6, 1.5], access: [[4, -0.5, 6, 0.5]], stock: {bolt: 500}, pick_time: 3, drop_time: 4}
chargers:
  plug: {area: [-0.5, 2.5, 0.5, 3.5], heading: -1.57}
contracts:
  door: {road: [A, B], per_hour: 120}
  block: {roads: [[B, C], [A, D]], robots: 1}
  lobby: {area: [0, 0, 8, 6], robots: 2}
  fair: {station: pack, per_hour: 90, share: 0.5}
closures:
  - {road: [A, B], from: 60, until: 5m}
  - {road: [C, B]}
