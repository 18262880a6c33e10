"""Which signals to equip first.

A signal's *credit* is what the traffic that passes it saves there when all signals are equipped, against the same
controller with none. So two runs a seed rank any number of signals. A *gain* is what the whole network saves with some
of them equipped, and is measured on seeds that had no part in the ranking.

- `order` ranks the signals, and is what study.json keeps of that.
- `findings` reads the gains from the study's runs, and makes rollout.csv.
- `decision` puts them into words.
"""
