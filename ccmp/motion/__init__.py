"""Tricycle kinematics, instructions and their controllers."""
