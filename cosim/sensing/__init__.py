"""From the truth to what the CAVs believe: sensors, position fixes, fusion and the radio.

`perception.py` is the way in. Each observation column is the method of that name in `view.py`, or in `cav_view.py`
where a CAV knows more than a human driver. A new column is one more such method, and a line that declares its name in
`control/observation.py`.
"""
