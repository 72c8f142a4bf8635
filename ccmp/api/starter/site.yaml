# Eight shelves and one station, after the example in the CCMP paper. The coordinates and roads are our own.
# Check this file with `ccmp validate`. Units are metres, seconds and radians; x runs east and y north.
#
#     NW ←──────── N ←──────── NE
#     │            ↑            ↑
#     │ S1      S2 │ S3      S4 │
#     ↓            │            │
#     W ─────────→ C ─────────→ E
#     │            ↑            ↑
#     │ S5      S6 │ S7      S8 │
#     ↓            │            │
#     SW           S ─────────→ SE
#     ↓            ↑
#     P ─── B1 ──→ Q

format: 1       # The version of this file format.
name: example
mode: pick      # `pick` carries units from shelves to stations; `sort`, from stations to shelves.

# Every robot is alike. These are the defaults, so any of them may be left out.
robot:
  radius: 0.35      # The robot is a disc.
  clearance: 0.1    # The gap that two robots keep between their discs.
  max_speed: 1.0    # Of the drive wheel.
  max_accel: 1.0
  wheelbase: 0.3    # From the centre to the steered drive wheel.
  steer_rate: 3.0
  pick_time: 2.0
  drop_time: 2.0

# A shape is a rectangle [x0, y0, x1, y1], or a list of [x, y] corners.
floor: [-1, -5, 11, 15]
obstacles:
  - [[7, -5], [11, -5], [11, -2], [9, -2]]    # An office in the south-east corner.

# Roads meet only at junctions. One robot at a time crosses a junction.
junctions:
  NW: [0, 14]
  N: [5, 14]
  NE: [10, 14]
  W: [0, 7]
  C: [5, 7]
  E: [10, 7]
  SW: [0, 0]
  S: [5, 0]
  SE: [10, 0]
  P: [0, -4]
  Q: [5, -4]

# Roads are straight and one-way, [from, to], at any angle. Every junction must lead to every other.
# For single lanes and dead ends, set `traffic: two-way`, and write the one-way roads as [from, to, one-way].
roads:
  - [NW, W]     # Down the west aisle,
  - [W, SW]
  - [SW, P]
  - [P, Q]      # through the station,
  - [Q, S]
  - [S, C]      # and up the middle aisle
  - [C, N]
  - [S, SE]     # or the east aisle.
  - [SE, E]
  - [E, NE]
  - [NE, N]     # Back along the north wall.
  - [N, NW]
  - [W, C]      # The cross aisle.
  - [C, E]

# A station is open floor that a road runs through. It serves one robot at a time.
stations:
  B1: {area: [2, -4.5, 3, -3.5]}

# A shelf's `area` is solid. A robot picks from it while its centre is in one of the `access` shapes, so a
# road must run through one. S2 and S3 share their access, as do S6 and S7.
# `stock` is a whole number of units, or `unlimited`, for each product. A product may be on several shelves.
shelves:
  S1:
    area: [0.5, 8.5, 2.5, 12.5]
    access: [[-0.5, 8.5, 0.5, 12.5]]
    stock: {bolt: 20, hinge: 150}
  S2:
    area: [2.5, 8.5, 4.5, 12.5]
    access: [[4.5, 8.5, 5.5, 12.5]]
    stock: {nut: 400}
  S3:
    area: [5.5, 8.5, 7.5, 12.5]
    access: [[4.5, 8.5, 5.5, 12.5]]
    stock: {washer: unlimited}
  S4:
    area: [7.5, 8.5, 9.5, 12.5]
    access: [[9.5, 8.5, 10.5, 12.5]]
    stock: {bracket: 120, spring: 60}
  S5:
    area: [0.5, 1.5, 2.5, 5.5]
    access: [[-0.5, 1.5, 0.5, 5.5]]
    stock: {screw: 10, rivet: 300}
  S6:
    area: [2.5, 1.5, 4.5, 5.5]
    access: [[4.5, 1.5, 5.5, 5.5]]
    stock: {bolt: 15}
  S7:
    area: [5.5, 1.5, 7.5, 5.5]
    access: [[4.5, 1.5, 5.5, 5.5]]
    stock: {nut: 100, spring: 40}
  S8:
    area: [7.5, 1.5, 9.5, 5.5]
    access: [[9.5, 1.5, 10.5, 5.5]]
    stock: {screw: 500, bolt: 500}

# Long stock lists belong in a table with the columns shelf,product,quantity. It adds to the stock above.
# stock: stock.csv
