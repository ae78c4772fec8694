"""Which tables show each reply on a terminal."""

from collections.abc import Callable
from typing import Any

from app.operations.calibrations.tables import calibration_tables
from app.operations.clearing.tables import clearing_tables, exposure_tables
from app.operations.prices.tables import (
    batch_tables,
    conversion_tables,
    price_tables,
    simulation_tables,
    surface_tables,
)
from app.operations.valuations.tables import valuation_tables
from app.output.cells import Parts
from schemas.calibrations import CalibrationResult
from schemas.clearing import ClearingResponse
from schemas.conversions import ConversionResponse
from schemas.exposures import ExposuresResponse
from schemas.prices import BatchResponse, PriceResponse
from schemas.simulations import SimulationResult
from schemas.surfaces import SurfaceResponse
from schemas.valuations import ValuationResponse

TABLES: dict[type, Callable[[Any], Parts]] = {
    PriceResponse: price_tables,
    ConversionResponse: conversion_tables,
    CalibrationResult: calibration_tables,
    SimulationResult: simulation_tables,
    ValuationResponse: valuation_tables,
    BatchResponse: batch_tables,
    SurfaceResponse: surface_tables,
    ClearingResponse: clearing_tables,
    ExposuresResponse: exposure_tables,
}
