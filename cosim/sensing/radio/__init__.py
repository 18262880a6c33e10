"""The radio channel, which all messages of a run share. `channel.py` is the way in, and `fates.py` the model."""
