"""The ground for other programs: solids, voxels and a flow model, with a module for each format."""
