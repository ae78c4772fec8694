"""The public functions that take a `BankPair` or a `Network`, and make a `System` of it."""
