"""Labs that keep running between commands (`igplab lab up`)."""
