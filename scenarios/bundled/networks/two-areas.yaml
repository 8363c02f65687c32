# A and B are border routers. The shortest path from A to D crosses the backbone, and a longer one stays in area 1.
name: two-areas
routers: {S: {x: 0, y: 3}, A: {x: 1.5, y: 2}, B: {x: 4.5, y: 2}, C: {x: 1.5, y: 0}, D: {x: 4.5, y: 0}, T: {x: 6, y: 3}}
links:
  - {source: S, target: A, capacity: 10G, weight: 10, area: 0}
  - {source: A, target: B, capacity: 10G, weight: 5, area: 0}
  - {source: B, target: T, capacity: 10G, weight: 10, area: 0}
  - {source: A, target: C, capacity: 10G, weight: 20, area: 1}
  - {source: C, target: D, capacity: 10G, weight: 20, area: 1}
  - {source: B, target: D, capacity: 10G, weight: 10, area: 1}
