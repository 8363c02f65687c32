"""The types of results, and the conversion of predictions and measurements to them."""
