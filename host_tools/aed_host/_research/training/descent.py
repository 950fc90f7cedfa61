"""A small dense network fitted by AdamW, with a logistic loss on each output."""

import numpy as np

Layer = tuple[np.ndarray, np.ndarray]  # weights with a row for each output, and biases

_PASSES = 30
_LEAST_STEPS = 300
_BATCH = 512
_RATE = 8e-3
_DECAY = 0.2
# In standard deviations of each feature. With so few patients, it keeps the network from
# recognising them one by one.
_NOISE = 0.15


def descend(
    features: np.ndarray,
    labels: np.ndarray,
    weights: np.ndarray,
    hidden: tuple[int, ...],
    seed: int,
) -> list[Layer]:
    """`features` are standardised, and `labels` has a column of 0 and 1 for each output."""
    rng = np.random.default_rng(seed)
    sizes = (features.shape[1], *hidden, labels.shape[1])
    shapes = list(zip(sizes[1:], sizes, strict=False))
    # All parameters lie in one array, and so do their gradients: a step is then a few operations.
    values, gradient, mean, square = np.zeros((4, sum(m * (n + 1) for m, n in shapes)), np.float32)
    layers, gradients = _views(values, shapes), _views(gradient, shapes)
    for matrix, _ in layers:
        matrix[:] = rng.uniform(-1, 1, matrix.shape) / matrix.shape[1] ** 0.5
    noise = _NOISE * rng.standard_normal((16 * _BATCH, sizes[0]), np.float32)

    steps = max(_PASSES * len(features) // _BATCH, _LEAST_STEPS)
    for step in range(1, steps + 1):
        batch, at = rng.integers(len(features), size=_BATCH), rng.integers(15 * _BATCH)
        noisy = features[batch] + noise[at : at + _BATCH]
        _back_propagate(layers, gradients, noisy, labels[batch], weights[batch])
        mean += 0.1 * (gradient - mean)
        square += 0.001 * (gradient * gradient - square)
        # Up for a tenth of the way, and down along a cosine.
        rate = _RATE * min(10 * step / steps, float(np.cos(np.pi / 2 * step / steps)) ** 2)
        spread = np.sqrt(square / (1 - 0.999**step)) + 1e-8
        values -= rate * (mean / (1 - 0.9**step) / spread + _DECAY * values)
        # Unused units decay towards numbers so small that arithmetic on them is slow.
        if step % 64 == 0:
            for each in (values, mean, square):
                each[abs(each) < 1e-20] = 0
    return layers


def _views(flat: np.ndarray, shapes: list[tuple[int, int]]) -> list[Layer]:
    layers = []
    for rows, columns in shapes:
        matrix, bias, flat = np.split(flat, (rows * columns, rows * (columns + 1)))
        layers.append((matrix.reshape(rows, columns), bias))
    return layers


def _back_propagate(
    layers: list[Layer],
    gradients: list[Layer],
    features: np.ndarray,
    labels: np.ndarray,
    weights: np.ndarray,
) -> None:
    inputs = [features]
    for matrix, bias in layers:
        summed = inputs[-1] @ matrix.T + bias
        inputs.append(np.maximum(summed, 0))
    error = (0.5 + 0.5 * np.tanh(summed / 2) - labels) * (weights / len(weights))[:, None]
    for at in reversed(range(len(layers))):
        gradients[at][0][:], gradients[at][1][:] = error.T @ inputs[at], error.sum(axis=0)
        if at:
            error = (error @ layers[at][0]) * (inputs[at] > 0)
