# yaml-language-server: $schema=../.igplab/scenario.schema.json
# Run it with: igplab run scenarios          Without Docker: igplab run scenarios --backend model

# A file, or a name from `igplab networks`. Router output, spreadsheets and containerlab files work too.
network: network.yaml
# A table of source,target,demand, or a model such as gravity.
demands: demands.csv

lab:
  timers: fast        # or default, for FRR's own
  # backend: docker   # or mininet, or model
  # protocol: ospf    # or isis

# Each measurement and each event is also checked against the model, with or without an `expect`.
steps:
  - measure: before
    expect: {mlu: "> 100%"}

  # Counted iterations and threads find the same weights on every run.
  - optimize: {max_changes: 2, iterations: 20000, threads: 1}
  # To prove weights of your own instead: apply: {weights: weights.csv}
  - apply: {}
  - measure: after
    expect: {mlu: "< 80%", loss: 0}

  - fail: {link: [Amsterdam, Brussels]}
    expect: {convergence: "< 2s"}
  - measure: with the link down
    expect: {loss: 0}
  - restore: {}
