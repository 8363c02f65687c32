# Cut two links in one duct while their carrier stays up. OSPF notices only after its dead interval.
network: networks/ducts.yaml
scale: {mlu: 0.4}
lab: {timers: {profile: fast, hello: 1s, dead: 4s}, capture: true}
steps:
  - fail: {srlg: river-duct, silent: true}
    expect: {outage: "> 2s"}
  - measure: duct cut
    expect: {loss: 0}
  - restore: {}
