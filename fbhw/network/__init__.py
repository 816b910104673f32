"""The integer shift-add graph, its ranges, its inverse and its bit-true model."""
