/* Turns messages and creation arguments into settings, by one of the core's tables of parameters. */
#ifndef PARAMETERS_H
#define PARAMETERS_H

#include <stdbool.h>

#include "eventtracker.h"
#include "host.h"

typedef struct parameter_table {
    int (*count)(void);
    et_parameter (*at)(int parameter);
    int (*find)(const char *name);
    int (*choice)(int parameter, const char *word);
    int (*set)(et_settings *settings, int parameter, const double *values, int count, char *error);
} parameter_table;

/* Applies `name atoms...`. A bad message changes nothing, is reported on the console and returns false. */
bool parameters_set(const parameter_table *table, et_settings *settings, void *object, const char *name,
                    const host_atom *atoms, int count);

/* Applies every `-flag value...` of a box, and reports the bad ones. Moves the other atoms to the front and
 * returns how many they are. */
int parameters_take_flags(const parameter_table *table, et_settings *settings, void *object, host_atom *atoms,
                          int count);

/* Fills up to ET_MAX_PARAMETER_VALUES atoms with a parameter's value, and returns how many. A choice comes as
 * its word, which is kept in `word`. */
int parameters_get(const parameter_table *table, const et_settings *settings, int parameter, host_atom *atoms,
                   char word[ET_LABEL_BYTES]);

/* Writes each setting to the console. */
void parameters_print(const parameter_table *table, const et_settings *settings, void *object);

/* Joins atoms with spaces, which mends a file name that the host has split. */
void join_atoms(const host_atom *atoms, int count, char *text, size_t size);

#endif
