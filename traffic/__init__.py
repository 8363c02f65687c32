"""Traffic matrices and interface counters: their readers and models, and the packets that replay a matrix."""
