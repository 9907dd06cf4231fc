import importlib
import os
import pkgutil
import platform
import sys

import benchmarks

BENCHMARKS = {}
for module in pkgutil.iter_modules(benchmarks.__path__):
    if module.name != "__main__":
        loaded = importlib.import_module(f"benchmarks.{module.name}")
        BENCHMARKS |= getattr(loaded, "BENCHMARKS", {})

if unknown := set(sys.argv[1:]) - set(BENCHMARKS):
    sys.exit(f"No benchmark {', '.join(unknown)}. Choose from: {', '.join(BENCHMARKS)}.")
print(f"{platform.machine()}, {os.cpu_count()} cores, Python {platform.python_version()}")
for name in sys.argv[1:] or BENCHMARKS:
    print(f"\n{name}")
    for line in BENCHMARKS[name]():
        print(f"  {line}", flush=True)
