"""What a study found, in sentences for a reader who has not seen it run.

An *arm* is one controller under one set of conditions, such as a share of CAVs. The sentences call it
a *case*. It is compared seed by seed with a *reference*, which is usually the placebo: the same CAVs
with no controller. An *effect* is the change that this shows in one metric, with its 95 % interval.

`judging` holds every rule for what counts as a gain, a cost or a danger, and has no words. The rest
puts its findings into words:

- `one_case` makes the headline of one arm.
- `several_cases` makes one headline for a controller that ran under several sets of conditions.
- `details` makes the points that the report lists under a headline.
- `phrases` has the pieces that they share.
"""

from .details import points, side_costs
from .judging import key_metrics
from .one_case import headline
from .several_cases import headlines

__all__ = ["headline", "headlines", "key_metrics", "points", "side_costs"]
