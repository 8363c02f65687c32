# Many flows split evenly at every hop. Two large flows for each demand do not.
network: grid:3x3
scale: {mlu: 0.7}
lab: {packets: 100000}
steps:
  - measure: many flows
    expect: {polarised: 0}
  - measure: {name: two flows, flows: 2}
    expect: {polarised: 0, imbalance: "> 15%"}
