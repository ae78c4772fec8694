"""Debt due at maturity: the paper's problem, with law and contracts fused for speed."""
