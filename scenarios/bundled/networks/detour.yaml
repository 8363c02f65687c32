# A and B have a direct link, a short detour by C, and a long one by D that has more room.
name: detour
routers: {A: {x: 0, y: 1}, B: {x: 4, y: 1}, C: {x: 2, y: 2}, D: {x: 2, y: -1.5}}
links:
  - {source: A, target: B, capacity: 10G, weight: 10, delay: 5ms}
  - {source: A, target: C, capacity: 8G, weight: 10, delay: 4ms}
  - {source: C, target: B, capacity: 8G, weight: 10, delay: 4ms}
  - {source: A, target: D, capacity: 40G, weight: 20, delay: 15ms}
  - {source: D, target: B, capacity: 40G, weight: 20, delay: 15ms}
