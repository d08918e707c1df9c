"""Running a program: the machine's run-time policy.

The library's own code runs until it would reach the operating system. At such a *cut point*, listed
in `workspace.known.cut_points`, a *shim* takes over. Threads run one at a time under `scheduler`.
*Probes* watch the user's code, for the trace and to know who holds each guard. Of the host, a
program sees only the `Console` that the caller supplies, and the time of day at which it began.
"""
