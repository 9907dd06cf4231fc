"""The paper's relaxation as a PyTorch optimiser. Needs the extra `torch`."""

from collections.abc import Callable
from typing import Any, overload

import torch
from torch.optim.optimizer import ParamsT


class SparsePALM(torch.optim.Optimizer):
    """Trains each parameter group towards at most `max_nonzeros` non-zeros in all.

    Every parameter b has a sparse copy e, which starts as b's largest entries. A step is

        b <- b - lr (gradient + (b - e) / gamma)
        e <- the max_nonzeros entries of (1 - blend) e + blend b largest in absolute value

    b stays dense, which lets the support change; `prune()` sets b = e when training is over. A
    group whose `max_nonzeros` is None takes plain gradient steps. The paper's step is
    lr = 0.99 / (L + 1 / gamma), for a gradient with Lipschitz constant L.

    A frozen parameter, one whose `requires_grad` is False, is neither counted nor pruned.
    """

    def __init__(
        self,
        params: ParamsT,
        lr: float,
        max_nonzeros: int | None = None,
        gamma: float = 1.0,
        blend: float = 0.99,
    ) -> None:
        defaults = {"lr": lr, "max_nonzeros": max_nonzeros, "gamma": gamma, "blend": blend}
        super().__init__(params, defaults)

    def add_param_group(self, param_group: dict[str, Any]) -> None:
        settings = self.defaults | param_group
        if not settings["lr"] > 0:  # later, a scheduler may bring it down to 0
            raise ValueError("lr must be above 0")
        _check(settings)
        super().add_param_group(param_group)

    @overload
    def step(self, closure: None = None) -> None: ...

    @overload
    def step(self, closure: Callable[[], float]) -> float: ...

    def step(self, closure: Callable[[], float] | None = None) -> float | None:
        for group in self.param_groups:
            _check(group)  # schedulers and users change the settings between steps
        with torch.enable_grad():
            loss = None if closure is None else closure()
        with torch.no_grad():
            for group in self.param_groups:
                if group["max_nonzeros"] is not None:
                    self._sparse_step(group)
                    continue
                for b in group["params"]:
                    if b.grad is not None:
                        b.sub_(b.grad, alpha=group["lr"])
        return loss

    def prune(self) -> None:
        """Replace each limited parameter that is not frozen by its sparse copy."""
        with torch.no_grad():
            for group in self.param_groups:
                if group["max_nonzeros"] is not None:
                    pairs = self._with_copies(group)
                    _keep_largest([e for _, e in pairs], group["max_nonzeros"])
                    for b, e in pairs:
                        b.copy_(e)

    def _sparse_step(self, group: dict[str, Any]) -> None:
        pairs = self._with_copies(group)
        for b, e in pairs:
            if b.grad is not None:
                b.sub_((b - e) / group["gamma"] + b.grad, alpha=group["lr"])
                e.lerp_(b, group["blend"])
        _keep_largest([e for _, e in pairs], group["max_nonzeros"])

    def _with_copies(self, group: dict[str, Any]) -> list[tuple[torch.Tensor, torch.Tensor]]:
        """Each b that is not frozen, with its e. When one joins, they all start afresh."""
        trained = [b for b in group["params"] if b.requires_grad]
        states = [self.state[b] for b in trained]
        if not all(states):
            for b, state in zip(trained, states, strict=True):
                state["sparse_copy"] = b.detach().clone()
            _keep_largest([state["sparse_copy"] for state in states], group["max_nonzeros"])
        return [(b, self.state[b]["sparse_copy"]) for b in trained]


def _check(group: dict[str, Any]) -> None:
    lr, most, gamma = group["lr"], group["max_nonzeros"], group["gamma"]
    if not (gamma > 0 and 0 < group["blend"] <= 1):
        raise ValueError("gamma must be above 0, and blend above 0 and at most 1")
    if most is not None and not (isinstance(most, int) and most >= 0):
        raise ValueError(f"max_nonzeros must be a whole number or None, not {most!r}")
    if most is not None and not lr < gamma:
        raise ValueError(f"lr={lr} overshoots with gamma={gamma}: keep lr below gamma")


def _keep_largest(tensors: list[torch.Tensor], most: int) -> None:
    """Zero all but the `most` entries largest in absolute value, ties to the lower index."""
    if not tensors:
        return
    sizes = torch.cat([tensor.abs().flatten() for tensor in tensors])
    dropped = torch.ones_like(sizes, dtype=torch.bool)
    dropped[torch.argsort(sizes, descending=True, stable=True)[:most]] = False
    parts = torch.split(dropped, [tensor.numel() for tensor in tensors])
    for tensor, part in zip(tensors, parts, strict=True):
        tensor.masked_fill_(part.view(tensor.shape), 0)
