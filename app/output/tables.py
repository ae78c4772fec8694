"""Which tables show each reply on a terminal."""

from collections.abc import Callable
from typing import Any

from app.output.book_tables import valuation_tables
from app.output.cells import Parts
from app.output.fit_tables import calibration_tables
from app.output.price_tables import conversion_tables, price_tables, simulation_tables
from schemas.calibrations import CalibrationResult
from schemas.conversions import ConversionResponse
from schemas.prices import PriceResponse
from schemas.simulations import SimulationResult
from schemas.valuations import ValuationResponse

TABLES: dict[type, Callable[[Any], Parts]] = {
    PriceResponse: price_tables,
    ConversionResponse: conversion_tables,
    CalibrationResult: calibration_tables,
    SimulationResult: simulation_tables,
    ValuationResponse: valuation_tables,
}
