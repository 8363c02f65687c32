# Lesson 1: see how link weights steer traffic.
network: networks/square.yaml
demands: networks/square-demands.csv
lab: {packets: 30000}
steps:
  - measure: A to B costs 10
    expect: {mlu: 1.15..1.25}
  - apply: {weights: networks/square-tie.csv}
  - measure: A to B costs 20
    expect: {mlu: 0.77..0.83}
  - apply: {weights: networks/square-past.csv}
  - measure: A to B costs 21
    expect: {mlu: 0.77..0.83}
