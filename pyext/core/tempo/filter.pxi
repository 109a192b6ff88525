# The model and its particle filter, shared by the live tracker and the offline quantiser.

include "kalman.pxi"
include "score_prior.pxi"
include "cues.pxi"
include "selection.pxi"
include "particles.pxi"
include "presets.pxi"
