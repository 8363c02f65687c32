"""A change of weights and its rollback as router configuration, in each router's own syntax."""
