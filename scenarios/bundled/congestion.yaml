# Rate-limit the links, so that packets are lost at 120% load, and none are with optimized weights.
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
