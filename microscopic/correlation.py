"""The standard error of the mean of a series whose terms are correlated."""

import numpy as np

from _fvsupport.checks import Floats


def correlated_stderr(series: Floats) -> tuple[Floats, Floats]:
    """Along the first axis: the mean's standard error, and how many terms count as one.

    This is the initial monotone sequence estimator of Geyer (1992): autocovariances are summed in
    pairs for as long as the pairs are positive and falling, and the rest is taken for noise.
    """
    count = len(series)
    spectrum = np.fft.rfft(series - series.mean(axis=0), 2 * count, axis=0)
    covariance = np.fft.irfft(np.abs(spectrum) ** 2, axis=0)[: count // 2 * 2] / count
    pairs = np.minimum.accumulate(covariance[::2] + covariance[1::2], axis=0).clip(min=0)
    # Differences of a bounded quantity sum to nothing, but their two end values remain.
    total = np.maximum(2 * pairs.sum(axis=0) - covariance[0], covariance[0] / count)
    varies = np.ptp(series, axis=0) > 0
    length = np.divide(total, covariance[0], out=np.ones_like(total), where=varies)
    return np.where(varies, np.sqrt(total / count), 0.0), length


def stderr_by_stretches(series: Floats, stretches: float) -> Floats:
    """The mean's standard error, from stretches of which so many would fit side by side.

    Correlations that are weak and long drown in the noise term by term, where Geyer's sum stops,
    yet they can add up to most of the variance. They show in the scatter of the means of long,
    overlapping stretches (Meketon and Schmeiser, 1984). If those are few, the estimate is itself
    uncertain, so it is widened as in Student's test.
    """
    from scipy.special import stdtrit

    count, size = len(series), max(1, int(len(series) / stretches))
    sums = np.cumsum(np.insert(series - series.mean(axis=0), 0, 0.0, axis=0), axis=0)
    means = (sums[size:] - sums[:-size]) / size
    scatter = np.sqrt(np.square(means).mean(axis=0) * size / (count - size))
    widening = stdtrit(1.5 * (count / size - 1), 0.975) / 1.96
    return np.where(np.ptp(series, axis=0) > 0, widening * scatter, 0.0)
