# Figure 1 of Fortz and Thorup 2002. Its links are one-way; here the reverse weights are too high to be used.
name: figure-1
routers:
  {q: {x: 0, y: 2}, r: {x: 0, y: 1}, s: {x: 0, y: 0}, u: {x: 1.5, y: 1.7}, v: {x: 1.5, y: 0.3}, w: {x: 2.7, y: 0.3}, t: {x: 3.6, y: 1.3}}
links:
  - {source: q, target: u, capacity: 2, weight: 1, reverse_weight: 100}
  - {source: r, target: u, capacity: 2, weight: 1, reverse_weight: 100}
  - {source: s, target: u, capacity: 2, weight: 1, reverse_weight: 100}
  - {source: u, target: t, capacity: 2, weight: 1, reverse_weight: 100}
  - {source: q, target: v, capacity: 2, weight: 1, reverse_weight: 100}
  - {source: r, target: v, capacity: 2, weight: 1, reverse_weight: 100}
  - {source: s, target: v, capacity: 2, weight: 1, reverse_weight: 100}
  - {source: v, target: w, capacity: 2, weight: 1, reverse_weight: 100}
  - {source: w, target: t, capacity: 2, weight: 1, reverse_weight: 100}
