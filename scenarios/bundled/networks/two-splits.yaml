# There are three equal-cost paths from S to T. Traffic splits at S, and again at A.
name: two-splits
routers:
  {S: {x: 0, y: 1}, A: {x: 1.5, y: 1.7}, B: {x: 1.5, y: 0}, X: {x: 3, y: 2.3}, Y: {x: 3, y: 1.1}, Z: {x: 3, y: 0}, T: {x: 4.5, y: 1}}
links:
  - {source: S, target: A, capacity: 10G, weight: 1}
  - {source: S, target: B, capacity: 10G, weight: 1}
  - {source: A, target: X, capacity: 10G, weight: 1}
  - {source: A, target: Y, capacity: 10G, weight: 1}
  - {source: B, target: Z, capacity: 10G, weight: 1}
  - {source: X, target: T, capacity: 10G, weight: 1}
  - {source: Y, target: T, capacity: 10G, weight: 1}
  - {source: Z, target: T, capacity: 10G, weight: 1}
