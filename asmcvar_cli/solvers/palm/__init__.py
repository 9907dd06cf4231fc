"""The published ASMCVaR iteration: a plain reference and a compiled kernel."""
