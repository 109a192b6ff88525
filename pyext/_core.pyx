"""The real-time core as Python sees it. The algorithms are in core/; bindings/ only moves data in and out."""

import numpy as np

from eventtracker._errors import EventTrackerError

include "tracking.pxi"
include "smoother.pxi"

include "bindings/tracker.pxi"
include "bindings/analysis.pxi"
include "bindings/lattice.pxi"
