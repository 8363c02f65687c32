# Links that drop what they cannot carry: loss at 120%, and none once the weights are optimized.
network: abilene
scale: {mlu: 1.2}
lab: {shaping: true}
steps:
  - measure: before
    expect: {loss: "> 4%"}
  - optimize: {max_changes: 3, iterations: 200000, threads: 2}
  - apply: {}
  - measure: after
    expect: {loss: 0}
