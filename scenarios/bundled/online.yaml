# Let a controller that sees only interface counters relieve a sudden hot spot.
# It makes no change in the interval in which a link fails.
network: abilene
scale: {mlu: 0.5}
steps:
  - online:
      demands: +random-walk:intervals=12,step=0.03+surge:CHINng,start=3
      outages: [{link: [DNVRng, SNVAng], during: 6-7}]
    expect: {mean_mlu: "< 0.7", epochs_with_changes: "<= 7"}
