"""Running a program: the machine's run-time policy.

The library's own code runs until it would reach the operating system, where a *cut point* takes
over. No cut point reaches the host, except through the `Console` that the caller supplies.
"""
