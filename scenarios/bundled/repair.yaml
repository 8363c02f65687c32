# Precompute repairs. Then cut a link and make a hot spot, and apply the repair for each.
network: abilene
scale: {mlu: 0.6}
steps:
  - repairs: {failures: links}
  - fail: {link: [KSCYng, IPLSng]}
  - measure: link cut
    expect: {mlu: "> 2"}
  - repair: {}
  - measure: cut repaired
    expect: {mlu: "< 0.8"}
  - restore: {}
  - repair: {}
  - traffic: {hot_spot: CHINng}
    expect: {mlu: "> 1"}
  - repair: {}
  - measure: hot spot repaired
    expect: {mlu: "< 0.9"}
