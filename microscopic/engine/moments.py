"""Means and standard errors over replicas that arrive a batch at a time."""

from typing import Any

import numpy as np

from _fvsupport.checks import Floats


class Moments:
    """The running mean and spread of samples, by the update of Chan, Golub and LeVeque.

    The first `keep` samples are also stored, in `samples`.
    """

    def __init__(self, shape: tuple[int, ...], keep: int = 0) -> None:
        self.count = 0
        self.mean = np.zeros(shape)
        self.samples = np.empty((keep, *shape))
        self._squared_deviations = np.zeros(shape)

    def add(self, samples: Floats) -> None:
        """Take in the samples along the first axis."""
        room = self.samples[self.count : self.count + len(samples)]
        room[:] = samples[: len(room)]
        mean = samples.mean(axis=0)
        shift = mean - self.mean
        weight = len(samples) / (self.count + len(samples))
        self._squared_deviations += ((samples - mean) ** 2).sum(axis=0)
        self._squared_deviations += shift**2 * (self.count * weight)
        self.mean += shift * weight
        self.count += len(samples)

    @property
    def state(self) -> tuple[Any, ...]:
        """The arguments of `restore` that lead back to the present."""
        return self.count, self.mean, self._squared_deviations, self.samples[: self.count]

    def restore(
        self, count: Any, mean: Floats, squared_deviations: Floats, samples: Floats
    ) -> None:
        """Restart from an earlier `state`."""
        self.count, self.mean, self._squared_deviations = int(count), mean, squared_deviations
        self.samples[: len(samples)] = samples

    @property
    def stderr(self) -> Floats:
        """The standard error of the mean; NaN for a single sample."""
        if self.count < 2:
            return np.full_like(self.mean, np.nan)
        return np.sqrt(self._squared_deviations / (self.count * (self.count - 1)))
