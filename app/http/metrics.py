"""Prometheus metrics. Every label comes from a fixed set, never from a request."""

import contextlib
import os
from collections.abc import Iterator

from prometheus_client import CollectorRegistry, Counter, Histogram, generate_latest, multiprocess
from prometheus_client.core import GaugeMetricFamily
from prometheus_client.registry import Collector

from app.jobs.store import JobStore
from app.jobs.stored_format import DBOS_STATUSES
from app.operations.registry import JOBS
from app.problems import Refusal

SHARED_FOLDER = "PROMETHEUS_MULTIPROC_DIR"
_METHODS = frozenset({"GET", "HEAD", "POST", "DELETE"})
_SECONDS = (0.0005, 0.001, 0.0025, 0.005, 0.01, 0.025, 0.05, 0.1, 0.25, 0.5, 1, 2.5, 10, 30)


class _JobCounts(Collector):
    """The jobs' gauges. Each scrape reads the store, so that every process gives the same."""

    def __init__(self, store: JobStore) -> None:
        self._store = store

    def collect(self) -> Iterator[GaugeMetricFamily]:
        counts = None
        is_up = False
        with contextlib.suppress(Refusal):
            counts = self._store.counts()
            workers = self._store.live_workers()
            self._store.check()
            is_up = True
        yield GaugeMetricFamily(
            "mutualis_job_store_up", "Whether the job store can be read and written.", is_up
        )
        if counts is None:
            return
        jobs = GaugeMetricFamily("mutualis_jobs", "Jobs in the store.", labels=("kind", "status"))
        for kind in JOBS:
            for status in DBOS_STATUSES:
                jobs.add_metric((kind, status), counts[kind, status])
        yield jobs
        queued = sum(counts[kind, "queued"] for kind in JOBS)
        yield GaugeMetricFamily("mutualis_queue_depth", "Jobs waiting for a worker.", queued)
        yield GaugeMetricFamily("mutualis_workers", "Workers that are alive.", workers)


class Metrics:
    def __init__(self) -> None:
        registry = self._registry = CollectorRegistry()
        self._requests = Counter(
            "mutualis_requests",
            "Requests answered.",
            ("method", "route", "status"),
            registry=registry,
        )
        self._seconds = Histogram(
            "mutualis_request_seconds",
            "Time to answer.",
            ("route",),
            buckets=_SECONDS,
            registry=registry,
        )
        self.prices = Counter(
            "mutualis_prices", "Maturities priced by /v1/prices and its batch.", registry=registry
        )

    def observe(self, method: str, route: str, status: int, seconds: float) -> None:
        self._requests.labels(method if method in _METHODS else "other", route, status).inc()
        self._seconds.labels(route).observe(seconds)

    def exposition(self, store: JobStore) -> bytes:
        registry = CollectorRegistry()
        if SHARED_FOLDER in os.environ:
            multiprocess.MultiProcessCollector(registry)  # type: ignore[no-untyped-call]
        else:
            registry.register(self._registry)
        registry.register(_JobCounts(store))
        return generate_latest(registry)
