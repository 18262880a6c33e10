"""Reinforcement learning: the environments, and the defaults that a trained policy needs again as a controller."""

from .defaults import accelerate, features, flow_reward

__all__ = ["accelerate", "features", "flow_reward"]
