"""The product of a constant matrix and a vector, exactly and in few adders."""
