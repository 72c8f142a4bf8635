"""The flow model of one-way roads, kept only for the planners that are not yet on the engine."""
