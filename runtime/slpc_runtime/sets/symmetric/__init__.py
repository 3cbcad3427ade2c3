"""What the sets of symmetric matrices share. A matrix of order n takes n² rows: both triangles, with no scaling."""
