"""The parts of `make coursework` and `make grade`."""
