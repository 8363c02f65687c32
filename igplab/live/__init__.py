"""The live page of `igplab serve`: an HTTP server on loopback, and the loop that updates its figures."""
