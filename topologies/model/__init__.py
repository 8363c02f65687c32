"""The network model: routers, links, failures and delays."""
