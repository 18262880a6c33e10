"""What the map says. It is geometry and arithmetic on plain data, and needs no SUMO.

Four words name four different things here:

- A **path** (`network`) is one of SUMO's connections. It leads across one junction, from the end of one lane to the
  start of another.
- A **track** (`tracks`) is the centre line of one path, together with as much of the lanes before and after it as a
  vehicle's body reaches. Safety is measured on tracks, at every junction.
- An **area** (`areas`) is what reservations manage as one junction: one of SUMO's junctions, or several that are too
  close together for a vehicle to wait between them. Its **line** is where the lanes that enter it end.
- A **way** (`ways`) is a chain of paths through a whole area, from its line to an exit. Slots are planned on ways.

    entry lane      |  path       short road       path  |  exit lane
    ----------------|==========>---------------==========>|-------------
                  line                                   exit
                    |<-------- one way, one area -------->|

`signals` holds what is known of signal programs, and the rules for changing them.
"""
