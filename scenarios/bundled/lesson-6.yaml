# Lesson 6: see why a border router ignores a shorter path through another area.
network: networks/two-areas.yaml
demands: networks/two-areas-demands.csv
lab: {packets: 30000}
steps:
  - measure: as configured
    expect: {mlu: 1.15..1.25}
  - apply: {weights: networks/two-areas-steered.csv}
  - measure: A to B costs 1, and A to C 1000
    expect: {mlu: 1.15..1.25}
  - fail: {link: [A, C]}
  - measure: A to C is down
    expect: {mlu: 0.77..0.83}
