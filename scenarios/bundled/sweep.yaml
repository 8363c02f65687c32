# Fail each of Abilene's 15 links in turn, in one lab. One of the failures isolates a router.
network: abilene
scale: {mlu: 0.5}
steps:
  - sweep: {kinds: [links]}
