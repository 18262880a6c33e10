"""From a study's folder to report.html. A new figure is drawn and placed here."""
