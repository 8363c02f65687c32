# Cut a link, crash a router, drain another and flap a link. Time each event, and capture the OSPF packets.
network: abilene
scale: {mlu: 0.5}
lab: {timers: fast, capture: true}
steps:
  - fail: {link: [KSCYng, IPLSng], repeat: 3}
  - measure: link cut
  - restore: {}
  - fail: {router: DNVRng}
  - measure: router crashed
  - restore: {}
  - drain: {router: HSTNng}
  - measure: router drained
    expect: {loss: 0}
  - restore: {}
  - flap: {link: [CHINng, NYCMng], times: 2}
