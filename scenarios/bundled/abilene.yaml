# The Abilene backbone is congested. Fix that with a safe change of weights, and then see how it takes a failure.
network: abilene
scale: {mlu: 1.2}
seed: 1
lab: {timers: fast}
steps:
  - measure: before
    description: The backbone is congested. Its busiest link is offered more than it can carry.
    expect: {mlu: "> 1.1"}
  - optimize: {objective: mlu, safe: true, max_changes: 4, iterations: 200000, threads: 2}
    description: Find a safe change, which is no worse than today on the way or in the worst link failure.
  - apply: {}
    description: Send the exported commands to the routers, one stage at a time.
  - measure: after
    description: The congestion is gone.
    expect: {mlu: "< 0.8", loss: 0}
  - fail: {link: [KSCYng, IPLSng]}
    description: Cut the link whose failure was the worst under the old weights.
    expect: {convergence: "< 2s"}
  - measure: failed
    description: One link still joins east and west, and it is overloaded. No weights can mend that.
    expect: {loss: 0}
  - restore: {}
    description: Repair the link.
