"""DCTs of plain rotations, which have no exact inverse and need fewer adders than lifting."""
