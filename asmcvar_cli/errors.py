"""Failures a user can act on. Each message names the place, the cause and the remedy."""


class AsmcvarError(Exception):
    """The run failed. `exit_code` is what the command line exits with."""

    exit_code = 1


class SolverError(AsmcvarError):
    """A solver did not reach a solution."""


class InfeasibleError(SolverError):
    """No portfolio meets the constraints."""


class StrategyError(SolverError):
    """A user's strategy raised an exception, which is then the cause, or gave no portfolio."""


class ConfigError(AsmcvarError):
    """A config, an option or an argument is wrong."""

    exit_code = 2


class DataError(AsmcvarError):
    """The data are missing or wrong."""

    exit_code = 3


class NetworkError(AsmcvarError):
    """A download or a cluster failed."""

    exit_code = 4
