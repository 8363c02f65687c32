# Lesson 5: choose weights from interface counters, without knowing the traffic matrix.
network: abilene
scale: {mlu: 0.7}
steps:
  - optimize: {demands: estimated, max_changes: 3, iterations: 50000, threads: 2}
  - optimize: {max_changes: 3, iterations: 50000, threads: 2}
    name: from the true matrix
  - online: {demands: "+surge:HSTNng,start=3,intervals=7", max_changes: 3}
    expect: {mlu: "< 1", peak_mlu: "> 1"}
