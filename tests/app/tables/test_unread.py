"""What is not read never quietly becomes a default."""

import pytest

from tests.support.requests import refusal
from tests.support.spreadsheets import as_read, post_form, workbook

BANKS = (
    "bank,total_assets,equity,recovery,volatility\nAlder,900,70,0.4,0.02\nBirch,1500,120,0.4,0.02"
)
MARKET = ("debt=rolled_over", "valuation_date=2017-06-01", "rate=2%", "correlation=0.5")
LABELS = [f"Label {letter}" for letter in "ABCDEFGHIJ"]


def trades(headers, *rows):
    lines = (f"T{at},Alder,1000,{row}" for at, row in enumerate(rows))
    return "\n".join([f"Id,Bank,Notional,{headers}", *lines])


def test_a_sale_at_500_among_many_columns(client):
    table = trades(
        f"{','.join(LABELS)},End Date,Buy Sell,Fixed Rate (%)", "x," * 10 + "2022-06-20,Sell,5"
    ).replace("1000", "10000000")
    model = ("barrier_ratio=0", "shock_intensity=0.03")
    reply = post_form(client, "valuations", *MARKET, *model, banks=BANKS, trades=table).json()
    assert reply["total"]["value"] == pytest.approx(1_454_621, abs=1)
    assert reply["warnings"] == [f"trades.csv: columns not used: {str(LABELS)[1:-1]}."]


@pytest.mark.parametrize(
    ("headers", "row", "options"),
    [
        ("Maturity Date,Buy/Sell,Fixed Rate,Trader", "09/20/2020,Sell,5.00%,X", ()),
        ("Tenor,B/S,Coupon", "5Y,S,500 bp", ()),
        ("Expiry,Direction,Fixed Rate", "5Y,Sell protection,5", ("column=Fixed Rate=coupon (%)",)),
    ],
)
def test_the_usual_headers(client, headers, row, options):
    request, _ = as_read(client, "valuations", *options, banks=BANKS, trades=trades(headers, row))
    assert (request["trades"][0]["side"], request["trades"][0]["coupon_bp"]) == ("sell", 500)


def test_defaults_are_named_beside_unused_columns(client):
    table = trades("Tenor,Premium", "5Y,5")
    _, (_, warning) = as_read(client, "valuations", banks=BANKS, trades=table)
    assert "`side` is buy in 1 row, and `coupon_bp` is 100 in 1 row" in warning
    _, warnings = as_read(
        client, "valuations", "side=sell", "coupon_bp=5", banks=BANKS, trades=table
    )
    assert warnings == ["trades.csv: columns not used: 'Premium'."]


@pytest.mark.parametrize(
    ("table", "options", "words"),
    [
        (trades("Tenor,Our position", "5Y,Sold"), (), "has buys or sells"),
        (trades("Tenor,Way", "5Y,B", "5Y,S"), ("side=buy",), "has buys or sells"),
        (trades("Tenor,Side,Way", "5Y,buy,Sell"), (), "has buys or sells"),
        (trades("Tenor,Risk", "5Y,Long"), (), "has buys or sells"),
        (trades("Tenor,Fixed Rate", "5Y,5"), (), "in basis points"),
        (trades("Tenor,Ccy", "5Y,USD", "5Y,JPY"), (), "several currencies, 'USD', 'JPY'"),
        (trades("Tenor,Paid in", "5Y,USD", "5Y,EUR"), (), "several currencies"),
        (trades("Tenor,Ccy", "5Y,EUR"), ("currency=USD",), "use one currency"),
        (trades("Tenor,Units", "5Y,m", "5Y,bn"), (), "several units"),
        ("id,bank,tenor,notional\na,Alder,5,$10\nb,Alder,5,¥10", (), "all money in one unit"),
    ],
)
def test_refusals(client, table, options, words):
    assert words in refusal(post_form(client, "valuations", *options, banks=BANKS, trades=table))[1]


@pytest.mark.parametrize(
    "tables",
    [
        {
            "banks": workbook(
                a=[[None, "USD bn", "USD m"], ["Bank", "Total assets", "Equity"], ["A", 9, 1]]
            )
        },
        {"banks": "Bank,Total assets,Equity\n,(bn),(m)\nA,9,1"},
        {"banks": "Bank,Total assets,Equity,Ccy\nA,9,1,USD\nB,9,1,USD"}
        | {"liabilities": "debtor,creditor,Amount (€)\nA,B,1"},
    ],
)
def test_units_of_money_beside_a_header(client, tables):
    assert "all money in one unit" in refusal(post_form(client, "clearing", **tables))[1]


@pytest.mark.parametrize(
    ("rows", "names", "left_out"),
    [
        ("A,100,10 B,200,20 Total,300,30 Average,150,15", "A B", 2),
        ("Total,300,30 A,100,10 B,200,20", "A B", 1),
        ("A,100,10 B,200,20 Total_(2_banks),300,30", "A B", 1),
        ("A,1,1 B,2,1 EU_total,3,2 C,4,1 D,5,1 Subtotal,9,2 Grand_total,12,4", "A B C D", 3),
        ("A,100,10 B,200,20 C,900,30 Median,200,20 Max,900,30", "A B C", 2),
        ("A,100,10 B,200,20 Total_SA,250,40", "A B Total_SA", 0),
    ],
)
def test_totals_and_averages_are_no_banks(client, rows, names, left_out):
    table = "\n".join(["Bank,Total assets,Equity", *rows.split()]).replace("_", " ")
    request, warnings = as_read(client, "clearing", banks=table)
    assert " ".join(bank["name"].replace(" ", "_") for bank in request["banks"]) == names
    assert sum("is left out" in warning for warning in warnings) == left_out


def test_rows_of_other_dates(client):
    tables = {"banks": BANKS, "quotes": "Date,Bank,5Y\n2017-06-01,Alder,90\n2 Jun 2017,Alder,95"}
    assert "several dates" in refusal(post_form(client, "calibrations", *MARKET, **tables))[1]
    request, warnings = as_read(client, "calibrations", *MARKET, "where=Date=2017-06-02", **tables)
    assert [quote["par_spread_bp"] for quote in request["quotes"]] == [95]
    assert "are of '2017-06-02', and are used on the valuation date '2017-06-01'" in warnings[0]


def test_a_matrix_with_no_rows(client):
    reply = post_form(client, "clearing", banks=BANKS, liabilities="lender,Alder,Birch")
    assert "header and no rows" in refusal(reply)[1]


@pytest.mark.parametrize(
    ("maturities", "doubt"),
    [([30, 91, 365], "If you mean 91 days"), (range(1, 31), ""), ([6, 12, 24], "24 months")],
)
def test_a_curve_in_days_or_months(client, maturities, doubt):
    curve = "\n".join(["maturity,zero_rate", *(f"{years},0.02" for years in maturities)])
    quotes, today = "tenor,coupon_bp,recovery,quoted_spread_bp\n5Y,100,0.4,90", MARKET[1]
    reply = post_form(client, "conversions", today, quotes=quotes, discount_curve=curve).json()
    assert [doubt in warning for warning in reply["warnings"]] == [True] * bool(doubt)


@pytest.mark.parametrize(
    ("spreads", "doubts"), [("3,15,28", 0), ("0.4,0.9,1.3", 1), ("37,0.95,139", 1)]
)
def test_a_low_quote_is_doubted_only_if_its_curve_does_not_bear_it_out(client, spreads, doubts):
    terms, quotes = ("coupon_bp=100", "recovery=0.4", MARKET[1]), f"Bank,1Y,3Y,5Y\nA,{spreads}"
    assert len(post_form(client, "conversions", *terms, quotes=quotes).json()["warnings"]) == doubts


def test_a_volatility_at_the_bound_of_a_fit_is_not_doubted(client):
    banks = BANKS.replace("0.02", "0.0001")
    reply = post_form(
        client, "prices", *MARKET, "maturities=5", "shock_intensity=0.02", banks=banks
    )
    assert reply.json()["warnings"] == []


def test_a_row_of_units_below_the_header(client):
    table = "Id,Bank,Notional,Tenor,Coupon\n-,-,USD,-,%\nT1,Alder,1000,5Y,5"
    request, warnings = as_read(client, "valuations", banks=BANKS, trades=table)
    assert ([trade["coupon_bp"] for trade in request["trades"]], warnings) == ([500], [])


def test_trades_on_nothing_lack_a_bank(client):
    table = "Id,Obligor,Notional,Tenor\nT1,Alder,1000,5Y"
    reply = post_form(client, "valuations", *MARKET, banks=BANKS, trades=table)
    assert "`column=HEADER=bank` (not used: 'Obligor')" in refusal(reply)[1]


def test_a_default_is_named_only_where_it_counts(client):
    banks = "bank,total_assets,equity,LGD\nAlder,900,70,0.6"
    assert len(as_read(client, "clearing", banks=banks)[1]) == 1
    assert "`recovery` is 0" in as_read(client, "clearing", "fail_each=yes", banks=banks)[1][1]


def test_a_label_alone_makes_no_summary_of_a_trade_or_a_price(client):
    table = "id,bank,tenor,notional\na,Alder,5,1\nb,Alder,5,1\nmean,Alder,5,1\nTotal,Alder,5,2"
    request, warnings = as_read(client, "valuations", banks=BANKS, trades=table)
    assert (len(request["trades"]), warnings) == (4, [])
    rows = "id,total_assets_1,volatility\nbase,9,0.1\nlow,9,0.2\naverage,9,0.3\nmax,9,0.4"
    assert as_read(client, "prices/batch", requests=rows)[0]["ids"][2:] == ["average", "max"]
