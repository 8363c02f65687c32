"""OSPF and IS-IS link-state databases (LSDBs), independent of any vendor."""
