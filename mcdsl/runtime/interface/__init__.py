"""What a script and the commands call: runs, sweeps, draws, and the command line."""
