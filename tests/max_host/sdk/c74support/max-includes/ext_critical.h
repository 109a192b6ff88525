/* The stand-in for the SDK has all of this in ext.h. */
