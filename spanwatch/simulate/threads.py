"""Keeps numpy's own threads out of the way of the simulator's."""

import os


def one_thread_for_algebra() -> None:
    """For a command to call before it imports numpy.

    The simulator has a run on every core. More threads under each would only spin, which doubles
    its time, and would make the last digits depend on the number of cores.
    """
    for library in ("OPENBLAS", "MKL"):
        os.environ.setdefault(f"{library}_NUM_THREADS", "1")
