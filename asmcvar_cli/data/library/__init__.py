"""Named data sets: their addresses, downloads and cached copies."""
