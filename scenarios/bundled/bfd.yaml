# Cut two links while their carrier stays up. BFD detects this ten times sooner than in silent-cut.
network: networks/ducts.yaml
scale: {mlu: 0.4}
lab: {timers: fast, bfd: true, capture: true}
steps:
  - fail: {srlg: river-duct, silent: true}
    expect: {outage: "< 1s"}
  - measure: duct cut
    expect: {loss: 0}
  - restore: {}
