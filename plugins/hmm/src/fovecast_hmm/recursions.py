"""The recursions over time. Tables have a row for each state and a column for each time."""

from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from fovecast import Array, kit

States: TypeAlias = NDArray[np.intp]

_MIN_LOG_RATIO = -400.0  # no state is quite ruled out, so no outlier can rule out all


@kit.compiled
def forward(prior: Array, transitions: Array, table: Array) -> float:
    """Overwrite a `table` of log p(x[t] | s[t]) with P(s[t] | x[:t+1]), and return log p(x)."""
    states, n = table.shape
    predicted, joint = prior.copy(), np.empty(states)
    log_likelihood, factor = 0.0, 1.0
    for t in range(n):
        peak, total = -np.inf, 0.0
        for i in range(states):
            peak = max(peak, table[i, t])
        for i in range(states):
            log_ratio = max(table[i, t] - peak, _MIN_LOG_RATIO)
            joint[i] = predicted[i] * np.exp(log_ratio) if log_ratio else predicted[i]
            total += joint[i]
        inverse = 1 / total
        for j in range(states):
            arriving = 0.0
            for i in range(states):
                arriving += joint[i] * transitions[i, j]
            table[j, t], predicted[j] = joint[j] * inverse, arriving * inverse
        log_likelihood, factor = log_likelihood + peak, factor * total
        if factor < 1e-100:  # one logarithm serves many steps
            log_likelihood, factor = log_likelihood + np.log(factor), 1.0
    return float(log_likelihood + np.log(factor))


@kit.compiled
def backward(transitions: Array, table: Array) -> Array:
    """Overwrite a `table` of filtered probabilities α with P(s[t] | x); return the expected moves.

    P(s[t] = i, s[t+1] = j | x) = P(s[t+1] = j | x) α_i[t] p_ij / Σ_k α_k[t] p_kj, which holds
    probabilities only and so needs no scaling.
    """
    states, n = table.shape
    moves, gain = np.zeros((states, states)), np.empty(states)
    for t in range(n - 2, -1, -1):
        for j in range(states):
            predicted = 1e-300
            for i in range(states):
                predicted += table[i, t] * transitions[i, j]
            gain[j] = table[j, t + 1] / predicted
        for i in range(states):
            present, total = table[i, t], 0.0
            for j in range(states):
                joint = present * transitions[i, j] * gain[j]
                moves[i, j] += joint
                total += joint
            table[i, t] = total
    return moves


@kit.compiled
def best_path(log_start: Array, log_transitions: Array, log_densities: Array) -> States:
    """Return the likeliest sequence of states, by Viterbi's dynamic programme."""
    states, n = log_densities.shape
    origins = np.zeros((n, states), np.intp)
    scores, following = log_start + log_densities[:, 0], np.empty(states)
    for t in range(1, n):
        for j in range(states):
            best = -np.inf
            for i in range(states):
                if scores[i] + log_transitions[i, j] > best:
                    best, origins[t, j] = scores[i] + log_transitions[i, j], i
            following[j] = best + log_densities[j, t]
        scores, following = following, scores
    path = np.full(n, np.argmax(scores))
    for t in range(n - 1, 0, -1):
        path[t - 1] = origins[t, path[t]]
    return path


@kit.compiled
def walk(cumulative_start: Array, cumulative_transitions: Array, uniforms: Array) -> States:
    """Turn each row of uniform numbers into a run of the chain."""
    runs = np.empty(uniforms.shape, np.intp)
    for run in range(len(runs)):
        cumulative = cumulative_start
        for t in range(uniforms.shape[1]):
            runs[run, t] = np.searchsorted(cumulative[:-1], uniforms[run, t], side="right")
            cumulative = cumulative_transitions[runs[run, t]]
    return runs
