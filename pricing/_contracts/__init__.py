"""Contracts, which turn a law of default into money. They know of no engine."""
