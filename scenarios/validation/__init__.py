"""Checks that compare the routers' behaviour with the model's predictions."""
