"""The one declaration of each option, from which keywords, flags and scenario keys follow.

`igplab --help` reads these modules, so they import no NumPy.
"""
