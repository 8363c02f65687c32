# yaml-language-server: $schema=../.igplab/scenario.schema.json
# Run this on FRR routers with:  igplab run scenarios
# Or only predict, without Docker:  igplab run scenarios --backend model

# The network is a file, or a name from `igplab networks`. The file may also be a router's LSDB output,
# a spreadsheet or a containerlab topology.
network: network.yaml
# The traffic matrix is a table of source,target,demand, or a model such as gravity.
demands: demands.csv

lab:
  timers: fast        # or default, for FRR's default timers
  # backend: docker   # or mininet, or model
  # protocol: ospf    # or isis

# Each measurement and each event is also checked against the model, with or without an `expect`.
steps:
  # The MLU (maximum link utilization) is the load on the busiest link, as a share of its capacity.
  - measure: before
    expect: {mlu: "> 100%"}

  # With fixed iterations and threads, the search finds the same weights on every run.
  - optimize: {safe: true, max_changes: 2, iterations: 20000, threads: 1}
  # This applies the optimized weights. To test your own instead, write apply: {weights: weights.csv}
  - apply: {}
  - measure: after
    expect: {mlu: "< 80%", loss: 0}

  - fail: {link: [Amsterdam, Brussels]}
    expect: {convergence: "< 2s"}
  - measure: with the link down
    expect: {loss: 0}
  - restore: {}
