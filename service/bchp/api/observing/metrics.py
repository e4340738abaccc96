"""Serves Prometheus metrics. The server's process sees every request, so they cover all workers."""

from collections.abc import Iterator

from fastapi import APIRouter, Request, Response
from prometheus_client import (
    CollectorRegistry,
    Counter,
    Gauge,
    Histogram,
    ProcessCollector,
    generate_latest,
)
from prometheus_client.core import CounterMetricFamily, GaugeMetricFamily, Metric
from prometheus_client.registry import Collector

from bchp.api.guards.bodies import BodyReader
from bchp.api.workers.pool import Pool

router = APIRouter(include_in_schema=False)

_MEDIA_TYPE = "text/plain; version=0.0.4; charset=utf-8"
_BUCKETS_S = (0.005, 0.01, 0.025, 0.05, 0.1, 0.25, 0.5, 1, 2.5, 5, 10, 30, 60, 120, 300, 600)


class Metrics(Collector):
    """The counters and gauges of one application: its requests, workers and queue."""

    def __init__(self, pool: Pool, bodies: BodyReader) -> None:
        self._pool, self._bodies = pool, bodies
        self.registry = CollectorRegistry()
        self.registry.register(self)
        ProcessCollector(registry=self.registry)
        self.requests = Counter(
            "bchp_requests_total",
            "Requests answered.",
            ["method", "route", "status"],
            registry=self.registry,
        )
        self.duration_s = Histogram(
            "bchp_request_duration_seconds",
            "From a request's headers to the end of its answer, with any wait for a worker.",
            ["route"],
            buckets=_BUCKETS_S,
            registry=self.registry,
        )
        self.in_progress = Gauge(
            "bchp_requests_in_progress",
            "Requests not yet answered, this scrape among them.",
            registry=self.registry,
        )

    def collect(self) -> Iterator[Metric]:
        """The pool's figures, read at each scrape."""
        yield GaugeMetricFamily("bchp_workers", "Workers that are running.", self._pool.alive)
        yield GaugeMetricFamily("bchp_workers_busy", "Workers with a request.", self._pool.busy)
        yield GaugeMetricFamily("bchp_requests_queued", "Waiting for a worker.", self._pool.queued)
        yield GaugeMetricFamily("bchp_request_body_bytes", "Bodies held.", self._bodies.held_bytes)
        replaced = CounterMetricFamily("bchp_workers_replaced", "Workers lost.", labels=["cause"])
        # Present from the start, or an alert on their increase would miss the first.
        for cause in sorted({"died", "overran", "abandoned", *self._pool.replacements}):
            replaced.add_metric([cause], self._pool.replacements[cause])
        yield replaced


@router.get("/metrics")
async def metrics(request: Request) -> Response:
    return Response(generate_latest(request.app.state.metrics.registry), media_type=_MEDIA_TYPE)
