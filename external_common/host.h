/* What the common code needs from Pd or Max. Each host's glue file defines these functions. */
#ifndef HOST_H
#define HOST_H

#include <stddef.h>

enum {
    HOST_MAX_ATOMS = 32,   /* far more than any message or box of ours needs */
    HOST_PATH_BYTES = 2048 /* the longer of the two hosts' limits */
};

/* One item of a message. Max tells integers from reals; Pd sends both as floats. */
typedef struct host_atom {
    enum { HOST_WORD, HOST_INTEGER, HOST_REAL } type;
    const char *word;
    double number;
} host_atom;

static inline host_atom host_word(const char *word) { return (host_atom){HOST_WORD, word, 0}; }
static inline host_atom host_integer(int number) { return (host_atom){HOST_INTEGER, NULL, number}; }
static inline host_atom host_real(double number) { return (host_atom){HOST_REAL, NULL, number}; }

/* Sends a message. With no selector, no atom is a bang, one is a number and several are a list. */
void host_send(void *outlet, const char *selector, const host_atom *atoms, int count);

/* Each writes one line to the console, under the object's name. */
void host_post(void *object, const char *text);
void host_error(void *object, const char *text);

/* Sets a clock. This is the only call that the audio thread makes. */
void host_schedule(void *clock, double delay_ms);

#endif
