"""The kinds of step that a scenario can have. Each module defines a `StepSpec`, and `registry` lists them."""
