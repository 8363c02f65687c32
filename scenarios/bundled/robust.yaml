# Fail Abilene's worst link. Ordinary optimized weights overload it; weights chosen for failures do not.
network: abilene
scale: {mlu: 0.7}
steps:
  - optimize: {max_changes: 3, iterations: 100000, threads: 2}
    name: plain
  - apply: {staged: false}
  - sweep: {kinds: links, worst: 1, probes: false}
    name: plain weights, worst failure
    expect: {mlu: "> 1.1"}
  - apply: {weights: current, staged: false}
  - optimize: {failures: links, max_changes: 4, iterations: 100000, threads: 2}
    name: robust
  - apply: {staged: false}
  - measure: robust weights
    expect: {mlu: "< 0.5"}
  - sweep: {kinds: links, worst: 1, probes: false}
    name: robust weights, worst failure
    expect: {mlu: "< 0.9"}
