# Change weights under traffic, in an order and in steps that lose no packets. Try the rollback too.
network: abilene
scale: {mlu: 0.95}
steps:
  - measure: before
  - optimize: {max_changes: 4, iterations: 200000, threads: 2}
  - apply: {traffic: true, rollback: true}
    expect: {lost: 0, worst_mlu: "< 1"}
  - measure: after
