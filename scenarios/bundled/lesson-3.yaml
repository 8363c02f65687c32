# Lesson 3: see ECMP hash polarisation, when all routers use the same hash.
# The checks that detect it are expected to fail.
network: networks/two-splits.yaml
demands: networks/two-splits-demands.csv
lab: {hashing: same, packets: 30000}
steps:
  - measure: one hash for all
    expect: {polarised: ">= 1", fails: [loads, splits]}
