"""Work on a store as a whole: copying, merging, mirroring, checking, repairing, shrinking and reporting."""
