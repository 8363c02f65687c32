# West and East both advertise a default route, as type 2 external routes with the same metric.
name: two-exits
routers: {West: {x: 0, y: 1}, A: {x: 1.5, y: 0}, B: {x: 3.5, y: 0}, East: {x: 5, y: 1}}
links:
  - {source: West, target: A, capacity: 10G, weight: 10}
  - {source: A, target: B, capacity: 10G, weight: 10}
  - {source: B, target: East, capacity: 10G, weight: 30}
prefixes:
  - {prefix: 0.0.0.0/0, router: [West, East], kind: e2, metric: 1}
