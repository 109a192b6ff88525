/* The selectors of eventtracker~'s third outlet. tempotracker takes them all, so that a cord can join the two. */
#ifndef REPORTS_H
#define REPORTS_H

#include <stdbool.h>
#include <string.h>

static const char *const LISTENER_REPORTS[] = {"event", "bend",    "pitch",   "level",  "loaded",
                                               "heard", "learned", "written", "failed", NULL};

static inline bool is_listener_report(const char *selector)
{
    const char *const *report = LISTENER_REPORTS;
    while (*report && strcmp(*report, selector) != 0)
        report++;
    return *report != NULL;
}

#endif
