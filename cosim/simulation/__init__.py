"""One run: its request, the step loop, and the ways to start it in this process, in another, or in a user's loop."""
