"""What becomes of a parameter whose own quotes the fit misses."""

from collections.abc import Sequence
from dataclasses import replace

from pricing._base.progress import Progress
from pricing._calibration.exact.identification import choose
from pricing._calibration.exact.objective import CORRELATION, Objective
from pricing._calibration.exact.search import search
from pricing._calibration.quotes import FittedParameter, FittedQuote, is_missed
from pricing._calibration.targets import Targets
from pricing._calibration.wording import parameter_name
from pricing._model.pair import BankPair


def _matching_value(
    pair: BankPair, bank: int | None, own: Sequence[FittedQuote], progress: Progress
) -> float | None:
    """With everything else as it was fitted."""
    alone = [at == (CORRELATION if bank is None else bank) for at in range(CORRELATION + 1)]
    objective = Objective(pair, Targets(pair, [one.quote for one in own]), alone, progress)
    solution = choose(objective, search(objective)).solution
    return float(objective.parameters(solution.point)[0]) if solution.matched else None


def doubted(
    pair: BankPair,
    parameter: FittedParameter,
    quotes: Sequence[FittedQuote],
    names: Sequence[str],
    progress: Progress,
) -> tuple[FittedParameter, list[str]]:
    """It is not identified then, and a warning says so. With no quote of its own, all count."""
    own = [fitted for fitted in quotes if fitted.quote.bank == parameter.bank]
    if not any(map(is_missed, own or quotes)):
        return parameter, []
    warning = (
        f"{parameter_name(parameter.bank, names)} is not identified: the fit misses a quote that "
        "sets it."
    )
    if len(own) == 1 < len(quotes) and (
        value := _matching_value(pair, parameter.bank, own, progress)
    ):
        warning += (
            f" With the rest as fitted, {value:.4g} would match that quote, at the others' cost."
        )
    return replace(parameter, identified=False), [warning]
