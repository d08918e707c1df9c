"""The values of constants, as plain data, and the errors that evaluating them finds."""
