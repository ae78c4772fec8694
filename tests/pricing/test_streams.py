"""Each path's random numbers."""

import numpy as np

from pricing._engines.simulation.streams import start_stream, thread_generator


def test_the_generator_state_is_where_the_kernel_sets_it():
    (generator, state), twin = thread_generator(), np.random.SFC64(5)
    state[:] = twin.state["state"]["state"]
    assert generator.random(3).tolist() == np.random.Generator(twin).random(3).tolist()


def test_paths_take_the_published_sequence_of_splitmix64_in_turn():
    """The values are those of its reference implementation, for the seed 1234567."""
    states = np.zeros((2, 4), np.uint64)
    with np.errstate(over="ignore"):
        for path, state in enumerate(states):
            start_stream(state, np.uint64(1234567), path)
    assert states.ravel()[:5].tolist() == [
        6457827717110365317,
        3203168211198807973,
        9817491932198370423,
        4593380528125082431,
        16408922859458223821,
    ]
