# Lesson 3: ECMP and polarisation. All routers hash alike, so the checks that catch it are expected to fail.
network: networks/two-splits.yaml
demands: networks/two-splits-demands.csv
lab: {hashing: same, packets: 30000}
steps:
  - measure: one hash for all
    expect: {polarised: ">= 1", fails: [loads, splits]}
