"""The yardstick for single requests: FastAPI validating the same body and doing nothing."""

import sys

import uvicorn
from fastapi import FastAPI

from app.kernels.warm_up import tune_interpreter
from app.server.serving import UVICORN_OPTIONS
from schemas.prices import PriceRequest

app = FastAPI()


@app.post("/v1/prices")
async def do_nothing(body: PriceRequest) -> None:
    return None


if __name__ == "__main__":
    tune_interpreter()
    uvicorn.run(app, port=int(sys.argv[-1]), **UVICORN_OPTIONS)
