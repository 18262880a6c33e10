"""The managed junctions as SUMO has them: who approaches by which way, who has priority, and who is held."""
