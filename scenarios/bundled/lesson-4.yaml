# Lesson 4: see how IGP timers set the convergence time after a failure, and where micro-loops form.
network: ring:6
demands: gravity
lab: {timers: {profile: fast, hello: 1s, dead: 4s}, capture: true}
steps:
  - measure: the whole ring
  - fail: {link: [r0, r1]}
    name: the carrier goes
    expect: {convergence: "< 1s"}
  - restore: {}
  - fail: {link: [r0, r1], silent: true}
    name: the carrier stays
    expect: {convergence: "> 2.5s"}
  - restore: {}
