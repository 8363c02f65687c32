# Give all routers the same ECMP hash, so that traffic does not split a second time.
# The checks that detect this are expected to fail.
network: grid:3x3
scale: {mlu: 0.7}
lab: {hashing: same, packets: 100000}
steps:
  - measure: polarised
    expect: {polarised: ">= 1", fails: [loads, splits]}
