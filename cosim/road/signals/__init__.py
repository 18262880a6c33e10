"""Signal programs as data: their phases, green windows and stages, and what has been seen of them."""
