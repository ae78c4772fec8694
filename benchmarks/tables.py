"""Tables: a flat batch over HTTP, and how reading grows."""

import io
import tracemalloc
from functools import partial

import numpy as np
import pandas as pd

import pricing
from app.intake.reading import read_inputs
from app.intake.tables.assembly import Inputs
from app.intake.tables.options import Options
from app.intake.tables.sheets import Upload
from app.kernels.warm_up import tune_interpreter
from app.operations.common.progress import unwatched
from app.output.files.request_sheets import request_sheets
from app.runtime.settings import Limits
from benchmarks.measuring import in_solves, in_turns, report, report_target, sampling_memory
from benchmarks.service import deployed, distinct_requests
from schemas.clearing import ClearingRequest
from tests.support.processes import eventually
from tests.support.reference import paper_pair

_ROWS = 100_000
_OWN = (
    "external_assets",
    "external_liabilities",
    "interbank_liabilities",
    "recovery",
    "volatility",
)


def reference_rows(count: int = _ROWS) -> pd.DataFrame:
    """As in the batch of JSON."""
    return pd.DataFrame(request_sheets({"requests": distinct_requests(count)})["requests"])[:count]


def paper_pairs(count: int = _ROWS) -> pd.DataFrame:
    """The paper's balance sheets, with other assets, volatilities, correlations and maturities."""
    uniform = np.random.default_rng(0).uniform
    pairs = paper_pair().replace(
        external_assets=uniform(80, 140, (count, 2)).round(4),
        volatility=uniform(0.15, 0.45, (count, 2)).round(4),
    )
    columns = {f"{name}_{at + 1}": getattr(pairs, name)[:, at] for name in _OWN for at in (0, 1)}
    shared = {"correlation": uniform(-0.5, 0.8, count), "maturity": uniform(1, 10, count)}
    return pd.DataFrame(columns | shared).round(4)


def _from_python(rows: pd.DataFrame) -> pricing.Prices:
    own = {name: rows[[f"{name}_1", f"{name}_2"]] for name in _OWN}
    rate = rows["rate"].fillna(0.0) if "rate" in rows else 0.0
    pairs = pricing.BankPair(**own, correlation=rows["correlation"], rate=rate)
    return pricing.price(pairs, rows["maturity"])


def _flat_batch(name: str, rows: pd.DataFrame) -> None:
    body, replies = rows.to_csv(index=False).encode(), []
    with deployed() as deployment:
        server, accept = deployment.server(workers=0), {"Accept": "text/csv"}

        def post() -> None:
            reply = server.client.post("/v1/prices/batch", content=body, headers=accept)
            replies[:] = [reply.raise_for_status().content]

        timed = in_solves(post, rounds=7)
        with sampling_memory(server) as samples:
            post()
    priced = pd.read_csv(io.BytesIO(replies[0]), usecols=["joint_survival"])
    assert priced["joint_survival"].count() == _ROWS
    label = f"{name}, CSV both ways: prices per solve"
    report(label, f"{_ROWS / timed.ratio:<9,.0f}{timed.seconds:.1f} s")
    report_target("peak megabytes of the API", max(samples), most=1_000)
    kernel = in_solves(partial(_from_python, rows), rounds=5)
    report("the same from Python: prices per solve", f"{_ROWS / kernel.ratio:,.0f}")


def flat_batches() -> None:
    _flat_batch("reference cases", reference_rows())
    _flat_batch("random pairs", paper_pairs())


def shared_curve() -> None:
    """What the rows of a batch share is held once."""
    rows = paper_pairs(50_000).assign(
        debt="rolled_over", valuation_date="2024-03-05", maturity="5Y"
    )
    curve = pd.DataFrame({"maturity": np.arange(1, 1_001) / 30, "zero_rate": 0.02})
    holidays = pd.DataFrame({"holidays": pd.date_range("2024-01-01", periods=1_000, freq="10D")})
    tables = {"requests": rows, "discount_curve": curve, "holidays": holidays}
    files = {name: (f"{name}.csv", table.to_csv(index=False)) for name, table in tables.items()}
    for form in ("text/csv", "application/json"):
        with deployed() as deployment:
            server = deployment.server(workers=0)
            server.client.timeout = 900
            eventually(partial(server.events, "kernels warm"))
            with sampling_memory(server) as samples:
                reply = server.client.post(
                    "/v1/prices/batch", files=files, headers={"Accept": form}
                )
        assert "/discount_curve" not in reply.raise_for_status().text
        label = f"50,000 rows on a 1,000-row curve, {form}: megabytes added"
        detail = f"{reply.elapsed.total_seconds():.0f} s"
        report_target(label, max(samples) - samples[0], most=300, detail=detail)


def _debts(rows: int, form: str) -> Inputs:
    generator, file = np.random.default_rng(0), io.BytesIO()
    lenders, borrowers = (
        np.char.add("Bank ", one.astype(str)) for one in generator.integers(0, 500, (2, rows))
    )
    frame = pd.DataFrame(
        {"lender": lenders, "borrower": borrowers, "amount": generator.random(rows)}
    )
    if form == "xlsx":
        frame.to_excel(file, index=False)
    else:
        frame.to_csv(file, index=False, **{"sep": ";", "decimal": ","} if "commas" in form else {})
    banks = Upload("banks", b"name,external_assets,external_liabilities\nBank 0,1,1")
    return Inputs(banks, {"liabilities": Upload("debts", file.getvalue())}, Options())


def _peak_bytes(work: partial) -> int:
    tracemalloc.start()
    work()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak


def reading() -> None:
    tune_interpreter()  # As the service does.
    for form in ("CSV", "CSV with decimal commas", "xlsx"):
        small, large = (
            partial(read_inputs, ClearingRequest, _debts(rows, form), Limits(), unwatched)
            for rows in (20_000, 200_000)
        )
        timed = in_turns(large, small, rounds=7)
        detail = f"{timed.seconds:.1f} s"
        report_target(
            f"{form}: time, 200,000 rows over 20,000", timed.ratio, most=12, detail=detail
        )
        report_target("and memory", _peak_bytes(large) / _peak_bytes(small), most=12)
