name: triangle
links:
  - {source: A, target: B, capacity: 10G, weight: 10}
  - {source: B, target: C, capacity: 10G, weight: 10}
  - {source: A, target: C, capacity: 2.5G, weight: 15}
