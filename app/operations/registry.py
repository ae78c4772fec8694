"""Everything that the service computes. Routes, jobs, commands and OpenAPI all read this list."""

from app.operations import (
    batches,
    calibrations,
    clearing,
    conversions,
    exposures,
    prices,
    simulations,
    surfaces,
    valuations,
)

# Routes are matched in this order, so the quickest comes first.
OPERATIONS = (
    prices.OPERATION,
    batches.OPERATION,
    valuations.OPERATION,
    conversions.OPERATION,
    surfaces.OPERATION,
    clearing.OPERATION,
    exposures.OPERATION,
    calibrations.OPERATION,
    simulations.OPERATION,
)
COMMANDS = {operation.command.name: operation for operation in OPERATIONS}
JOBS = {operation.job.kind: operation for operation in OPERATIONS if operation.job}
