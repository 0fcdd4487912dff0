"""The check of a trajectory, which shares no equation with the model."""
