"""The persons of a run, and the people in its vehicles."""
