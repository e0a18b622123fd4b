import scipy

from fovecast_processes import Cosines


def test_random_amplitudes_are_exponential_around_the_given_ones():
    process = Cosines(periods=8, amplitudes=3, phases=0, random_amplitudes=True)
    peaks = [process.sample(1, seed)[0] for seed in range(500)]
    assert scipy.stats.kstest(peaks, scipy.stats.expon(scale=3).cdf).pvalue > 0.01
