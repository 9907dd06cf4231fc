"""Speed and memory, as ratios taken side by side in one run: make bench [ONLY="kernel exact"]."""

import os

for variable in ("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "MKL_NUM_THREADS"):
    os.environ[variable] = "1"
