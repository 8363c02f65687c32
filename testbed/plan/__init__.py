"""The plan of a lab: its interfaces, its addresses, and what each router advertises."""
