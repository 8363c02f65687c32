# Lesson 7: see how a weight change moves traffic from one exit to another.
network: networks/two-exits.yaml
demands: networks/two-exits-demands.csv
lab: {packets: 30000}
steps:
  - measure: A to West costs 10
    expect: {mlu: 1.05..1.15}
  - apply: {weights: networks/two-exits-tie.csv}
  - measure: A to West costs 20
    expect: {mlu: 0.82..0.88}
  - apply: {weights: networks/two-exits-past.csv}
  - measure: A to West costs 21
    expect: {mlu: 0.57..0.63}
