"""From the folder of a study or a run to report.html. A new figure is drawn and placed here."""
