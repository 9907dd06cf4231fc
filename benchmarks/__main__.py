import os
import platform
import sys

from benchmarks import commands, kernel, rivals

BENCHMARKS = {
    "kernel": kernel.against_numpy,
    "cores": kernel.two_cores,
    "vectors": kernel.vector_instructions,
    "growth": kernel.growth,
    "mean-cvar": rivals.mean_cvar,
    "exact": rivals.exact_cvar,
    "commands": commands.whole_commands,
}

if unknown := set(sys.argv[1:]) - set(BENCHMARKS):
    sys.exit(f"No benchmark {', '.join(unknown)}. Choose from: {', '.join(BENCHMARKS)}.")
print(f"{platform.machine()}, {os.cpu_count()} cores, Python {platform.python_version()}")
for name in sys.argv[1:] or BENCHMARKS:
    print(f"\n{name}")
    for line in BENCHMARKS[name]():
        print(f"  {line}", flush=True)
