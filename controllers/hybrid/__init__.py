"""Runs a junction's signal and its reservations together, at any share of CAVs.

A *slot* is a CAV's reserved time to cross the junction, even on red. Everyone else crosses by the signal. A *link* is
one movement that a signal controls, a *green* one phase of its program, and a *way* one route through the junction.
A signal that *rests* shows red, which leaves the whole junction to the slots.

`controller.py` runs a *review* at each decision, by default once a second, in which the other files act in this order:

1. **Who needs a green?** `demand.py` turns the vehicles that the roadside sensors see into calls at each signal.
   Those with a slot make none. `walkers.py` has the calls at its crossings.
2. **Which green comes next?** `greens.py` says which signals are timed at all, and asks each one's `Timer` in
   `timing.py`. That weighs the greens by `advantage.py`, with what `queues.py` remembers of each lane, unless
   `waits.py` finds a vehicle that has waited too long, or `outlook.py` shows that a pedestrian would. `lights.py` then
   tells when each link can open and close.
3. **Who drives by slot, and who by the signal?** Each junction's `Director` in `director.py` decides that for every
   CAV. `foresight.py` bounds what all those without a slot may do, and `exposure.py` covers pedestrians and the
   drivers who are still out of sight. A slot that any of them could meet is taken back.
4. **Who gets which slot?** The `slot` controller, of which `Hybrid` is a subclass, hands them out.
5. **May the change begin?** A signal keeps its colours while its next green would let someone into the way of a slot
   that is still held, or of a slow vehicle that `stragglers.py` finds. Otherwise the green is asked for.

Reviews are at least 0.6 s apart. Any decision between them only hands out slots and checks them against the last one.
What is assumed of human drivers is in `../_drivers.py`. `travel.py` has the formula for a time of arrival.
"""

from .controller import Hybrid

__all__ = ["Hybrid"]
