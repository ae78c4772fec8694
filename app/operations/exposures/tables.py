"""Rebuilt debts as tables."""

import heapq

from app.output.cells import MOST_ROWS, Parts, first_of, money, table, warning_lines
from app.output.files.reply_sheets import Sheets, listed
from schemas.exposures import ExposuresResponse


def exposure_tables(reply: ExposuresResponse) -> Parts:
    debts = reply["liabilities"]
    method = reply["method"].replace("_", " ")
    largest = heapq.nlargest(MOST_ROWS, debts, key=lambda debt: debt["amount"])
    rows = ([debt["debtor"], debt["creditor"], money(debt["amount"])] for debt in largest)
    title = f"Debts by {method}, from the largest down{first_of(len(debts))}"
    yield table(title, ("Borrower", "Lender", "Amount"), rows)
    yield from warning_lines(reply["warnings"])


SHEETS: Sheets = {
    "liabilities": listed("liabilities", "debtor", "creditor", "amount"),
    "outside": listed("outside"),
}
