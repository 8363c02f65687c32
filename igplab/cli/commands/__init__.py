"""The commands of `igplab`, grouped in modules by job."""
