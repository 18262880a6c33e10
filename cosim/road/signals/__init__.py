"""What a signal's program means, and every rule for changing a signal. None of it needs SUMO.

A new rule for changing signals goes into this package. `signal_control` only shows the result.

- A **link** is one movement that a signal controls, for vehicles or over a pedestrian crossing.
- A **state** is a string with one letter for each link. That letter is the link's **colour**.
- A **phase** is a state that a **program** shows for some time. Its **place** is its index there.
- A **green**, or stage, is a state that serves traffic and that a controller may ask for.
- A **change** is the yellow, red and red-yellow between two greens.

| Module | What it decides |
|---|---|
| `colours`, `programs`, `links` | What a letter, a phase and a link are |
| `stages` | Which phases are greens, and how short a green may be |
| `cycle` | In which order, and for how long, the program shows its greens |
| `changes`, `intergreens` | Which colours lead from one green to another, and for how long |
| `sequencer`, `transitions`, `clearances` | When a change that a controller asks for may begin |
| `walks` | Which pedestrian crossings are open meanwhile |
| `actuation` | How a fixed-time program becomes an actuated one |
| `windows`, `phase_history`, `colour_history` | When each link can be green, and when it likely is |
| `plan_watch` | Whether a signal keeps to its program |
"""
