"""What a user adds to a network's own file: `--names`, `--links` and `--reference-bandwidth`."""
