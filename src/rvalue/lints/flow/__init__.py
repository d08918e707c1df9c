"""Follows a body along its paths, with symbolic values, to learn which locks are held where.

Paths that hold the same guards are joined; others stay apart, so a test that decided whether to
lock still decides later. Each loop is followed twice. A call is followed into its callee where the
callee's summary says that it may matter. Two locks are the same only if their addresses are the
same term, so doubt can hide a finding but cannot make one.
"""
