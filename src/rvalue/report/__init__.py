"""Results as text, JSON, SARIF, HTML or source code. Returns strings, and analyses nothing."""
