# All routers hash alike, so second splits go one way. The checks that catch it are expected to fail.
network: grid:3x3
scale: {mlu: 0.7}
lab: {hashing: same, packets: 100000}
steps:
  - measure: polarised
    expect: {polarised: ">= 1", fails: [loads, splits]}
