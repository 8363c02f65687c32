"""The experiments of five papers, run on igplab's model. `registry` lists the papers."""
