"""Share a budget among a network's links, to maximise its weighted count of spanning trees. Draws graph_weights.png."""

import matplotlib.pyplot as plt
import numpy as np
import scipy.spatial
from matplotlib.collections import LineCollection

import slpc

sites = np.random.default_rng(3).random((24, 2))
edges = np.argwhere(np.triu(scipy.spatial.distance_matrix(sites, sites) < 0.45, 1))
lengths = np.linalg.norm(sites[edges[:, 0]] - sites[edges[:, 1]], axis=1)
m = len(edges)

# The variables are t and the weights. Maximise t ≤ log p(weights), where a link costs its length times its weight.
cone = slpc.HyperbolicCone(slpc.spanning_trees(edges), np.ones(m))
identity = np.eye(m + 1)
constraints = [
    (identity, np.zeros(m + 1), slpc.LogPolynomial(cone)),
    (identity[1:], np.zeros(m), slpc.Nonnegative(m)),
    (np.r_[0, lengths], [-lengths.sum()], slpc.Zero(1)),
]
result = slpc.solve(-identity[0], constraints)
weights, gain = result.x[1:], np.exp(result.x[0] + slpc.LogBarrier(cone).value(np.ones(m)))
used = weights > 1e-4
print(f"{result.status}: {used.sum()} of {m} links, and {gain:.3g} times the count that equal weights give")

figure, axes = plt.subplots(figsize=(5.4, 4.8), layout="constrained")
axes.add_collection(LineCollection(sites[edges[~used]], colors="lightgrey", linewidths=0.6, label="left out"))
axes.add_collection(LineCollection(sites[edges[used]], linewidths=1.2 * np.sqrt(weights[used]), label="built"))
axes.scatter(*sites.T, s=14, c="black", zorder=3)
axes.set(aspect="equal", xticks=[], yticks=[], title="The best weights: a wider link has more")
figure.legend(loc="outside lower center", ncols=2)
figure.savefig("graph_weights.png")
