"""The online controller, run over a series: on the model, in a lab, or on recorded counters."""
