"""The paper's state machine, and the simulation of one period."""
