"""What differs between OSPF and IS-IS: what the routers are told, and how they are questioned."""
