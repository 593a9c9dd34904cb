"""The Gibbs sampler: a Numba kernel, and the chains that drive it. Read `reference` first: it is one plain sweep."""
