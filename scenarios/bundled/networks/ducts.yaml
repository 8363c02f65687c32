# The routers stand on the two banks of a river. Two of the three crossings share a duct (an SRLG).
name: ducts
links:
  - {source: west-1, target: west-2, capacity: 10G, weight: 10}
  - {source: west-2, target: west-3, capacity: 10G, weight: 10}
  - {source: east-1, target: east-2, capacity: 10G, weight: 10}
  - {source: east-2, target: east-3, capacity: 10G, weight: 10}
  - {source: west-1, target: east-1, capacity: 10G, weight: 15, srlg: [river-duct]}
  - {source: west-2, target: east-2, capacity: 10G, weight: 15, srlg: [river-duct]}
  - {source: west-3, target: east-3, capacity: 10G, weight: 40}
