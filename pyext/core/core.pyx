# The one translation unit that Pd and Max link. Nothing in it may touch Python.

include "tracking.pxi"
include "tempo/tempo.pxi"
