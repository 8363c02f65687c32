# Two links in one duct go dark with their carrier up. OSPF needs its dead interval to notice.
network: networks/ducts.yaml
scale: {mlu: 0.4}
lab: {timers: {profile: fast, hello: 1s, dead: 4s}, capture: true}
steps:
  - fail: {srlg: river-duct, silent: true}
    expect: {outage: "> 2s"}
  - measure: duct cut
    expect: {loss: 0}
  - restore: {}
