# Show that ECMP splits many flows evenly at every hop, but not two large flows for each demand.
network: grid:3x3
scale: {mlu: 0.7}
lab: {packets: 100000}
steps:
  - measure: many flows
    expect: {polarised: 0}
  - measure: {name: two flows, flows: 2}
    expect: {polarised: 0, imbalance: "> 15%"}
