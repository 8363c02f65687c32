# Lesson 2: see why raising the weight of the busiest link is not the best change.
network: networks/figure-1.yaml
demands: networks/figure-1-demands.csv
lab: {packets: 30000}
steps:
  - measure: all weights 1
    expect: {mlu: 1.45..1.55}
  - apply: {weights: networks/figure-1-raised.csv}
  - measure: the busy link raised
    expect: {mlu: 1.2..1.3}
  - apply: {weights: current}
  - optimize: {max_changes: 1, iterations: 1000}
  - apply: {}
  - measure: the best single change
    expect: {mlu: 0.95..1.05}
