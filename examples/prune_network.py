"""Train a small network down to 40 of its 672 weights. Needs the extra `torch`."""

import torch

from asmcvar_cli.torch import SparsePALM

torch.manual_seed(0)
inputs = torch.randn(1000, 20)
targets = (inputs[:, :1].relu() - inputs[:, 1:2].abs()) + 0.05 * torch.randn(1000, 1)
network = torch.nn.Sequential(torch.nn.Linear(20, 32), torch.nn.ReLU(), torch.nn.Linear(32, 1))
weights = [network[0].weight, network[2].weight]
biases = [network[0].bias, network[2].bias]


def error(rows: slice) -> torch.Tensor:
    return torch.nn.functional.mse_loss(network(inputs[rows]), targets[rows])


optimiser = SparsePALM([{"params": weights, "max_nonzeros": 40}, {"params": biases}], lr=0.05)
for gamma in (1000, 100, 10, 1, 0.1):  # loose at first, so that the data choose the weights
    optimiser.param_groups[0]["gamma"] = gamma
    for _ in range(400):
        optimiser.zero_grad()
        error(slice(800)).backward()
        optimiser.step()
optimiser.prune()

kept = sum(int(weight.count_nonzero()) for weight in weights)
print(f"Weights kept: {kept}")
print(f"Held-out error: {error(slice(800, None)).item():.4f}")
print(f"Variance of the target: {targets.var().item():.4f}")
