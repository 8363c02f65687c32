"""The places where a lab can run its routers."""
