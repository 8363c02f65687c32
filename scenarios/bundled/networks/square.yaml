# There are two paths from A to D. The upper one has the lower cost.
name: square
routers: {A: {x: 0, y: 1}, B: {x: 2, y: 2}, C: {x: 2, y: 0}, D: {x: 4, y: 1}}
links:
  - {source: A, target: B, capacity: 10G, weight: 10}
  - {source: B, target: D, capacity: 10G, weight: 10}
  - {source: A, target: C, capacity: 10G, weight: 10}
  - {source: C, target: D, capacity: 10G, weight: 20}
