"""The public Python API, and nothing else. It asks `driver`, returns data and prints nothing."""
