network: network.yaml
demands: demands.csv
lab: {packets: 5000, capture: true}
steps:
  - measure: before
  - optimize: {max_changes: 1, iterations: 100}
  - apply: {weights: weights.csv}
  - measure: after
    expect: {mlu: "< 0.7"}
  - fail: {link: [A, B]}
  - restore: {}
  - online: {demands: "+surge:C,intervals=2"}
