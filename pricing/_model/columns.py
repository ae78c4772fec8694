"""The columns of the tables that pass between NumPy and the two-bank engines.

A figure that each bank has takes two neighbouring columns.
"""

ASSETS, EXTERNAL, OWES, RECOVERY, VOLATILITY, CORRELATION, RATE = 0, 2, 4, 6, 8, 10, 11
INPUTS = 12

JOINT_SURVIVAL, DEFAULTS, PROTECTION, ANNUITY = 0, 1, 3, 5
FIRST_PROTECTION, FIRST_ANNUITY, ERROR = 7, 8, 9
OUTPUTS = 10
