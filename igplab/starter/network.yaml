# yaml-language-server: $schema=../.igplab/network.schema.json
name: starter
links:
  - {source: Amsterdam, target: Brussels, capacity: 10G, weight: 10}
  - {source: Brussels, target: Paris, capacity: 10G, weight: 10}
  - {source: Amsterdam, target: Frankfurt, capacity: 10G, weight: 10}
  - {source: Frankfurt, target: Paris, capacity: 10G, weight: 20}
