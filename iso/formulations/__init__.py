"""The grid as a PTDF program, an angle program and a MIP, each assembled from the components."""
