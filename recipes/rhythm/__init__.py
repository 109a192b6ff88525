"""Makes the rhythm priors and the cue network of `quantize`."""
