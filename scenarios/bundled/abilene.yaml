# Overload the Abilene backbone, find better weights, apply them, and then fail a link.
network: abilene
scale: {mlu: 1.2}
seed: 1
lab: {timers: fast}
steps:
  - measure: before
    expect: {mlu: "> 1.1"}
  - optimize: {objective: mlu, max_changes: 3, iterations: 200000, threads: 2}
  - apply: {}
  - measure: after
    expect: {mlu: "< 0.8", loss: 0}
  - fail: {link: [KSCYng, IPLSng]}
    expect: {convergence: "< 2s"}
  - measure: failed
    expect: {loss: 0}
  - restore: {}
