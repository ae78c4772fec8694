"""Run every benchmark, or those named on the command line."""

import os
import platform
import sys

from app.kernels.warm_up import report_accuracy_in_replies_only, warm_kernels
from benchmarks import (
    accuracy,
    assumptions,
    books,
    engines,
    kills,
    load,
    market,
    networks,
    quantlib_peer,
    release,
    rolled_over,
    service,
    starting,
    stopping,
    systems,
    tables,
    worked_example,
)
from benchmarks.measuring import seconds

_SECTIONS = {
    "core": engines.analytic,
    "core-avx2": engines.analytic_on_avx2,
    "accuracy": accuracy.analytic,
    "curves": rolled_over.speed,
    "curves-accuracy": rolled_over.accuracy,
    "spillovers": rolled_over.contagious_speed,
    "spillovers-accuracy": rolled_over.contagious_accuracy,
    "calibration": engines.calibration,
    "curve-fit": market.curve_fits,
    "share-fit": market.share_fits,
    "conversions": market.conversions,
    "cva": market.cva,
    "assumptions": assumptions.sensitivities,
    "dated-book": market.dated_books,
    "one-cva": books.one_cds,
    "book-risk": books.risk,
    "book-cva": books.adjustments,
    "book-growth": books.growth,
    "150-names": books.many_names,
    "grid": engines.finite_differences,
    "clearing": networks.clearing,
    "exposures": networks.rebuilding,
    "fail-each": networks.failing_each,
    "network-fit": systems.fitting,
    "system-report": systems.reporting,
    "system-engine": release.engine_beside_release,
    "121-banks": systems.many_banks,
    "rebuilding": worked_example.dependence_on_method,
    "simulation": networks.simulation,
    "bias": accuracy.simulation_bias,
    "batch": service.batches,
    "csv-batch": tables.flat_batches,
    "shared-curve": tables.shared_curve,
    "tables": tables.reading,
    "release": release.speed_beside_release,
    "single": service.single_requests,
    "upgrade": service.upgrade_offers,
    "valuation": service.valuations,
    "jobs": service.job_latency,
    "start": starting.start_up,
    "load": load.mixed_load,
    "stopping": stopping.stopping,
    "starvation": stopping.starvation,
    "kills": kills.random_kills,
}


def main(names: list[str]) -> None:
    if not set(names) <= set(_SECTIONS):
        sys.exit(f"choose among: {' '.join(_SECTIONS)}")
    report_accuracy_in_replies_only()
    warm_kernels()
    print(f"{platform.machine()}, {os.cpu_count()} cores, Python {platform.python_version()}")
    print(f"One QuantLib solve takes {1000 * seconds(quantlib_peer.solve):.0f} ms")
    for name in names or _SECTIONS:
        print(f"\n{name}")
        _SECTIONS[name]()


main(sys.argv[1:])
