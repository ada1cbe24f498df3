"""Muon (Jordan et al., 2024): momentum, with each layer's update made nearly orthogonal.

PyTorch's own takes no convolution kernels and works in bfloat16, which most CPUs emulate slowly.
"""

from collections.abc import Iterable

import torch
from torch import Tensor

MOMENTUM = 0.95
_NEWTON_SCHULZ = (3.4445, -4.7750, 2.0315)


def _orthogonalise(matrix: Tensor) -> Tensor:
    if matrix.shape[0] > matrix.shape[1]:
        return _orthogonalise(matrix.T).T
    a, b, c = _NEWTON_SCHULZ
    matrix = matrix / (matrix.norm() + 1e-7)
    for _ in range(4):
        gram = matrix @ matrix.T
        matrix = a * matrix + (b * gram + c * gram @ gram) @ matrix
    return matrix


class Muon:
    """Updates are scaled to the size of AdamW's, so that the two share a learning rate."""

    def __init__(self, kernels: Iterable[Tensor], weight_decay: float) -> None:
        self.velocities = [(kernel, torch.zeros_like(kernel)) for kernel in kernels]
        self.weight_decay = weight_decay

    @torch.no_grad()
    def step(self, rate: float) -> None:
        for kernel, velocity in self.velocities:
            assert kernel.grad is not None
            velocity.lerp_(kernel.grad, 1 - MOMENTUM)
            update = _orthogonalise(kernel.grad.lerp(velocity, MOMENTUM).flatten(1))
            kernel.mul_(1 - rate * self.weight_decay)
            kernel.sub_(update.reshape(kernel.shape), alpha=rate * 0.2 * max(update.shape) ** 0.5)
