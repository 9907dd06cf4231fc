"""What each command works out, from a config to plain results."""
