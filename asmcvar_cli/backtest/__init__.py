"""Walking forward: who may be bought, solving windows, the store, wealth and costs."""
