# The one translation unit that Pd and Max link. Nothing in it may touch Python.
#
# It holds these files and all that they cimport. Each function whose name starts with et_ is exported under that name,
# and the C compiler checks it against its declaration in include/.

cimport core.learn.learner
cimport core.model.reader
cimport core.tempo.follower
cimport core.tracker
