"""The order and the intermediate steps in which weight changes are applied."""
