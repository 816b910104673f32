"""One module for each command: its docstring is the summary, and `add_arguments` the rest.

They import only the standard library, so that `--help` is instant.
"""
