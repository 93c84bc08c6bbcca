"""How a long job reports on itself."""

from collections.abc import Callable

Progress = Callable[[int, int], object]  # gets the work done, and its total


def silent(done: int, total: int) -> None:
    """The progress of a job that nobody watches."""
