"""All that only a run with reservations needs: who approaches, what they sense, who is held, what is recorded."""
