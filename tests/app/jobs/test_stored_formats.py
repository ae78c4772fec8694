"""Stores written by earlier releases open whole."""

import contextlib
import json
import sqlite3

import pytest

from tests.support.processes import Deployment
from tests.support.reference import DATA, FOUR_BANKS, example


def restore(folder, dump):
    with contextlib.closing(sqlite3.connect(folder / "jobs.sqlite")) as store:
        store.executescript((DATA / dump).read_text())


@pytest.mark.slow
def test_format_1_opens_and_its_queued_jobs_run(tmp_path):
    restore(tmp_path, "store_format_1.sql")
    simulation, calibration, *ended = json.loads((DATA / "store_format_1.json").read_text())
    assert [job["status"] for job in ended] == ["cancelled", "failed", "succeeded", "succeeded"]

    with Deployment(tmp_path) as deployment:
        server = deployment.server(api_keys="fixture-key", job_retention_days=18_000)
        server.client.headers["X-API-Key"] = "fixture-key"
        fit = server.ended(calibration["id"])["result"]["fits"][0]
        assert [one["value"] for one in fit["parameters"]] == pytest.approx(
            [0.3, 0.4, 0.5], abs=1e-5
        )
        joint = server.ended(simulation["id"])["result"]["results"][0]["joint_survival"]
        assert joint == pytest.approx(FOUR_BANKS["expected"]["joint_survival"], abs=0.015)
        assert [server.job(job["id"]) for job in ended] == ended
        key = {"Idempotency-Key": "finished"}
        assert (
            server.submit("/v1/calibrations", example("paper_calibration"), headers=key)
            == ended[-1]["id"]
        )


@pytest.mark.slow
def test_format_2_opens_and_its_queued_job_runs(tmp_path):
    restore(tmp_path, "store_format_2.sql")
    queued, *ended = json.loads((DATA / "store_format_2.json").read_text())
    assert {job["kind"] for job in ended} == {"batch", "surface", "valuation", "clearing"}

    with Deployment(tmp_path) as deployment:
        server = deployment.server(job_retention_days=18_000)
        banks = server.ended(queued["id"])["result"]["banks"]
        assert [bank["payment_ratio"] for bank in banks] == pytest.approx([33 / 56, 53 / 56, 1])
        assert [server.job(job["id"]) for job in ended] == ended
