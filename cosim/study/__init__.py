"""Many runs: from a study file to a plan, carrying it out, and checking it against a stored baseline."""
