"""Failing a job at its time limit, or as soon as it is sure to pass it."""

import time

import pricing
from app.operations.common.progress import Pace, in_words
from app.operations.operation import AsJob
from app.problems import Refusal, time_limit
from app.runtime.settings import Settings

_FORECAST_SECONDS = 1.5


class Deadline:
    def __init__(self, job: AsJob, settings: Settings) -> None:
        self._started = time.monotonic()
        self._forecast_error = job.forecast_error
        self.at = self._started + settings.job_time_limit_seconds
        self._limit = time_limit(settings, "job_time_limit_seconds")
        cpu = time.process_time()
        cores = pricing.available_cores() if job.uses_every_core else 1

        def unhindered() -> float:
            """The seconds spent, without any waiting for a busy machine."""
            return min((time.process_time() - cpu) / cores, time.monotonic() - self._started)

        self._pace = Pace(unhindered, _FORECAST_SECONDS)

    def require_in_reach(self, share: float) -> None:
        now = time.monotonic()
        if now > self.at:
            raise Refusal(504, f"the job ran past its time limit of {self._limit}")
        self._pace.note(share)
        if (left := self._pace.seconds_left()) and now + left / self._forecast_error > self.at:
            raise Refusal(
                504,
                f"the job would take about {in_words(now - self._started + left)}, beyond its "
                f"time limit of {self._limit}: ask for less, or split it into several jobs",
            )
