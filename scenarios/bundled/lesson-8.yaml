# Lesson 8: see the best weights for load break a delay limit.
network: networks/detour.yaml
demands: networks/detour-demands.csv
lab: {delay: true, packets: 20000}
steps:
  - measure: {name: the direct link, max_delay: 25ms}
    expect: {mlu: 1.15..1.25}
  - optimize: {iterations: 20000}
  - apply
  - measure: {name: the best weights for load, max_delay: 25ms}
    expect: {mlu: 0.27..0.33, worst_delay: ">= 29ms", fails: delay}
  - optimize: {max_delay: 25ms, iterations: 20000}
  - apply
  - measure: {name: the best weights within the limit, max_delay: 25ms}
    expect: {mlu: 0.71..0.79}
