"""What any method of solving works within: settings, the machine, signals, and a run's records in the store."""
