"""Reinforcement learning: the environments, and the defaults that a trained policy needs again as a controller."""

from .defaults import accelerate, choose_phase, features, signal_features
from .rewards import delay_reward, flow_reward

__all__ = ["accelerate", "choose_phase", "delay_reward", "features", "flow_reward", "signal_features"]
