"""Gradient descent in PyTorch: on a GPU where there is one, and otherwise on one thread, so that sums repeat."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any

import numpy as np
import torch
from numpy.typing import NDArray
from torch import Tensor
from torch.optim.adam import adam

DEVICE = "cuda" if torch.cuda.is_available() else "cpu"
# 16-bit products are several times faster where the hardware has them.
_CPU: dict[str, Any] = getattr(torch.cpu, "get_capabilities", dict)()
_HAS_HALVES = torch.cuda.is_bf16_supported() if DEVICE == "cuda" else _CPU.get("avx512_bf16")
FAST = torch.bfloat16 if _HAS_HALVES else torch.float32
WARM_UP = 0.03
MOMENTUM = 0.95  # of the matrices' orthogonalized (Muon) steps


def pace(step: int, steps: int) -> float:
    """The learning rate's schedule, as a share of its peak: a short warm-up, and then a linear decay to 0."""
    return min((step + 1) / (WARM_UP * steps), 1 - step / steps)


def tensor(array: NDArray[Any]) -> Tensor:
    return torch.tensor(array, device=DEVICE)


def array(values: Tensor) -> NDArray[Any]:
    return np.asarray(values.detach().cpu())


@contextmanager
def one_thread() -> Iterator[None]:
    """Runs PyTorch on one thread, and flushes subnormal numbers to 0.

    Unlikely senones and unused leaves would make many of those, and they are slow.
    """
    torch.set_num_threads(1)
    torch.set_flush_denormal(True)
    try:
        yield
    finally:
        torch.set_flush_denormal(False)


@one_thread()
def gradients(loss: Callable[[list[Tensor]], Tensor], values: Sequence[Tensor]) -> Sequence[Tensor]:
    variables = [each.detach().requires_grad_() for each in values]
    return [*torch.autograd.grad(loss(variables), variables)]


def _orthogonal(slope: Tensor) -> Tensor:
    """The matrix with all its singular values near 1, by the Newton-Schulz iteration of Jordan et al.'s Muon."""
    tall = slope.shape[0] > slope.shape[1]
    x = ((slope.T if tall else slope) / (slope.norm() + 1e-12)).to(FAST)
    for _ in range(5):
        square = x @ x.T
        x = torch.addmm(x, torch.addmm(square, square, square, beta=-4.775, alpha=2.0315), x, beta=3.4445)
    return x.T if tall else x


class Adam:
    """Adam with decoupled weight decay, which updates `values` in place. It holds all that a checkpoint needs."""

    def __init__(self, values: Sequence[Tensor]) -> None:
        self.values = list(values)
        self._state = [
            [torch.zeros_like(each), torch.zeros_like(each), each.new_zeros(())] for each in values
        ]

    def step(
        self,
        slopes: Sequence[Tensor],
        rates: Sequence[float],
        decay: float = 0,
        matrices: Sequence[bool] = (),
        share_out: Callable[..., Iterator[None]] = map,
    ) -> None:
        """Takes one step, with a gradient in `slopes` and a learning rate in `rates` for each value.

        Biases do not decay. The values that are marked in `matrices` take Muon's orthogonalized steps, which converge
        sooner. `share_out` may be the `map` of a pool of threads.
        """

        @one_thread()
        def update(number: int) -> None:
            each, slope, rate = self.values[number], slopes[number], rates[number]
            mean, square, count = self._state[number]
            if matrices and matrices[number]:
                direction = _orthogonal(slope.lerp(mean.lerp_(slope, 1 - MOMENTUM), MOMENTUM))
                each.mul_(1 - rate * decay).sub_(
                    direction, alpha=rate * max(1, each.shape[1] / each.shape[0]) ** 0.5
                )
                return
            options: Any = {"beta1": 0.9, "beta2": 0.99, "eps": 1e-9, "amsgrad": False, "maximize": False}
            options |= {"lr": rate, "weight_decay": decay * (each.ndim > 1), "decoupled_weight_decay": True}
            adam([each], [slope.contiguous()], [mean], [square], [], [count], fused=True, **options)

        [*share_out(update, range(len(self.values)))]

    def __getstate__(self) -> list[list[NDArray[Any]]]:
        return [[*map(array, (each, *state))] for each, state in zip(self.values, self._state, strict=True)]

    def __setstate__(self, saved: list[list[NDArray[Any]]]) -> None:
        self.values = [tensor(arrays[0]) for arrays in saved]
        self._state = [[*map(tensor, arrays[1:])] for arrays in saved]
