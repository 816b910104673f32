"""The parts of the 2-D cores."""
