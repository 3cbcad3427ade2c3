"""The paper's node list for x1² − x2² − x3², and the same program as DDS 2 stores it."""

import slpc

nodes = [
    (4, "mul", (1, 1), 1),
    (5, "mul", (2, 2), -1),
    (6, "mul", (3, 3), -1),
    (7, "add", (4, 5), 1),
    (8, "add", (6, 7), 1),
]
p = slpc.from_nodes(nodes, n_vars=3)
direction = [1, 0, 0]

if __name__ == "__main__":
    matrix = slpc.to_dds_matrix(p)
    print(matrix)
    print(slpc.to_sympy(slpc.from_dds_matrix(matrix, n_vars=3)))
