/* Threads for slow work, on every system. */
#ifndef THREAD_H
#define THREAD_H

#include <stdbool.h>

/* Starts a thread of ordinary priority, which nobody has to wait for. Returns false if the system refuses. */
bool thread_start(void *(*run)(void *), void *context);
void thread_nap(void); /* sleeps for about a millisecond */

#endif
