"""Everything that cosim tells SUMO's vehicles, and how it is taken back."""
