"""All that only a run with timed signals needs: the colours that they show, and their roadside sensors."""
