"""Any number of banks: their debts rebuilt from totals, and settled now. See docs/system.md."""
