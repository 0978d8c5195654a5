"""The inner loops, in C++ and in plain Python. They know the recurrence, and nothing of files or runs."""
