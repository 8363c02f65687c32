"""Router platforms: one module for each, registered in `registry`, and the output layouts that they share."""
