"""From a model to maps: rasters of summaries, contour plans, probabilities and volumes."""
