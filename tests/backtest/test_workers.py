import threading

import numpy as np
import pytest

from asmcvar_cli.backtest.workers import open_workers
from asmcvar_cli.errors import SolverError
from asmcvar_cli.strategies.base import Solution, Task


def test_users_code_runs_in_order_in_the_caller_and_not_after_a_failure():
    calls = []

    def solve(number):
        calls.append((number, threading.current_thread()))
        if number == 40:
            raise SolverError("failed")
        return Solution(np.ones(1))

    with open_workers(4) as workers, pytest.raises(SolverError):
        list(workers.solve(Task(None, solve, (number,)) for number in range(200)))
    assert calls == [(number, threading.current_thread()) for number in range(41)]
