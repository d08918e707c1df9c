"""The public Python API, and the wiring of the layers below. Returns data and prints nothing."""
