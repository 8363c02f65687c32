"""The routing model: SPF, ECMP loads, loss and micro-loops for given weights."""
