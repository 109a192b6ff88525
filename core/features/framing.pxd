# How the samples are cut into frames.

cdef enum:
    HOP = 64                # samples between overlapping frames, at the model's rate
    HISTORY_SAMPLES = 1024  # the longest window; also the longest correlation window plus the longest lag
