"""PostgreSQL as it is really deployed: pooled, locked down, replicated and misconfigured."""

import logging
from concurrent.futures import ThreadPoolExecutor

import psycopg
import pytest

from app.jobs.database import Database
from app.jobs.store import JobStore
from app.problems import Refusal
from app.runtime.settings import Settings
from tests.support.postgres import GUARDED_USER
from tests.support.processes import Deployment, free_port
from tests.support.proxies import pgbouncer
from tests.support.reference import example

CALIBRATION = example("goldman_morgan_2008")
PASSWORD = "s3cret-horse"


def as_admin(url, statement):
    with psycopg.connect(url, autocommit=True) as connection:
        cursor = connection.execute(statement)
        return cursor.fetchall() if cursor.description else None


@pytest.fixture
def guarded(cluster):
    """The URLs of a new database for its owner, and for a user with no privileges of its own."""
    url = cluster.new_database()
    as_admin(
        url,
        f"DO $$ BEGIN CREATE USER {GUARDED_USER} PASSWORD '{PASSWORD}'; "
        "EXCEPTION WHEN duplicate_object THEN NULL; END $$",
    )
    return url, url.replace("mutualis@", f"{GUARDED_USER}:{PASSWORD}@")


def test_jobs_run_through_pgbouncer_in_transaction_mode(cluster, tmp_path):
    direct = cluster.new_database()
    with (
        pgbouncer(cluster.port) as port,
        Deployment(tmp_path, direct.replace(f":{cluster.port}/", f":{port}/")) as deployment,
    ):
        server = deployment.server(workers=2, api_processes=2)

        def submit(_):
            return server.submit(
                "/v1/clearing", example("clearing"), headers={"Prefer": "respond-async"}
            )

        with ThreadPoolExecutor(8) as pool:
            jobs = list(pool.map(submit, range(80)))
        assert {server.ended(job)["status"] for job in jobs} == {"succeeded"}
        assert len(server.events("job started")) == len(jobs)
        assert '"error"' not in server.log.read_text()


@pytest.mark.parametrize(
    "grant",
    ["GRANT CREATE ON DATABASE {database} TO {user}", "CREATE SCHEMA dbos AUTHORIZATION {user}"],
)
def test_no_privilege_on_the_public_schema_is_needed(guarded, client_with, grant):
    admin, url = guarded
    as_admin(admin, grant.format(database=url.rpartition("/")[2], user=GUARDED_USER))
    client = client_with(database_url=url)
    assert client.post("/v1/calibrations", json=CALIBRATION).status_code == 202
    assert as_admin(admin, "SELECT * FROM pg_tables WHERE schemaname = 'public'") == []


def test_the_workers_of_the_first_release_are_still_seen(cluster):
    url = cluster.new_database()
    as_admin(
        url,
        "CREATE TABLE mutualis_workers AS "
        "SELECT 'old' id, extract(epoch FROM now())::float seen_at",
    )
    store = JobStore(Settings(database_url=url, worker_timeout_seconds=600))
    assert store.live_workers() == 1
    store.close()


@pytest.mark.parametrize(
    ("old", "new", "reason"),
    [
        (PASSWORD, f"{PASSWORD}-typo", "password authentication failed"),
        ("/test_", "/tset_", "does not exist"),
        ("", "?sslmode=require", "does not support SSL"),
        ("", "", "permission denied for database"),
    ],
)
def test_the_log_gives_the_reason_and_no_secret(guarded, caplog, old, new, reason):
    admin, url = guarded
    store = JobStore(Settings(database_url=url.replace(old, new) if old else url + new))
    with pytest.raises(Refusal), caplog.at_level(logging.WARNING, "mutualis"):
        store.check()
    store.close()
    assert reason in caplog.records[-1].fields["reason"]
    assert PASSWORD not in repr(caplog.records[-1].fields)
    assert as_admin(admin, "SELECT * FROM pg_database WHERE datname LIKE 'tset%'") == []


def test_a_url_may_list_servers_and_set_its_own_timeout(cluster):
    url = cluster.new_database().replace("@", f"@127.0.0.1:{free_port()},")
    settings = Settings(database_url=f"{url}?connect_timeout=17&target_session_attrs=read-write")
    database = Database(settings.database_url.get_secret_value(), patient=False)
    database.migrate()
    with database.engine.connect() as connection:
        info = connection.connection.driver_connection.info
        assert (info.port, info.get_parameters()["connect_timeout"]) == (cluster.port, "17")
    database.close()


def test_a_process_that_freezes_with_the_lock_loses_it(cluster, client_with):
    url = cluster.new_database()
    client = client_with(database_url=url)
    frozen = Database(Settings(database_url=url).database_url.get_secret_value(), patient=False)
    with frozen.engine.connect() as connection:
        frozen.exclude_others(connection)
        assert client.post("/v1/calibrations", json=CALIBRATION).status_code == 202
        connection.invalidate()
    frozen.close()
