"""Evaluation of one set of weights over many failures and traffic matrices."""
