/* Symbols, atoms, outlets and the console. Output is written in the form that pd_batch.py reads. */
#include <math.h>
#include <pthread.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "test_host.h"

enum { MAX_SYMBOLS = 1024, MAX_OUTLETS = 8, LINE_BYTES = 4096 };

static t_symbol symbols[MAX_SYMBOLS];
static int symbol_count;
static pthread_mutex_t symbol_lock = PTHREAD_MUTEX_INITIALIZER;
static const char *outlet_types[MAX_OUTLETS];
static int outlet_total, fit_count, write_count;

t_symbol *gensym(const char *text)
{
    test_require(test_current_role() != AUDIO_THREAD, "gensym locks, so a perform routine may not call it");
    pthread_mutex_lock(&symbol_lock);
    int i = 0;
    while (i < symbol_count && strcmp(symbols[i].s_name, text) != 0)
        i++;
    test_require(i < MAX_SYMBOLS, "too many symbols");
    if (i == symbol_count)
        symbols[symbol_count++].s_name = strdup(text);
    pthread_mutex_unlock(&symbol_lock);
    return &symbols[i];
}

long atom_gettype(const t_atom *atom) { return atom->a_type; }

double atom_getfloat(const t_atom *atom)
{
    return atom->a_type == A_LONG ? (double)atom->a_w.w_long : atom->a_type == A_FLOAT ? atom->a_w.w_float : 0;
}

t_symbol *atom_getsym(const t_atom *atom) { return atom->a_type == A_SYM ? atom->a_w.w_sym : gensym(""); }

t_max_err atom_setlong(t_atom *atom, t_atom_long number)
{
    *atom = (t_atom){A_LONG, {.w_long = number}};
    return MAX_ERR_NONE;
}

t_max_err atom_setfloat(t_atom *atom, double number)
{
    *atom = (t_atom){A_FLOAT, {.w_float = number}};
    return MAX_ERR_NONE;
}

t_max_err atom_setsym(t_atom *atom, t_symbol *word)
{
    *atom = (t_atom){A_SYM, {.w_sym = word}};
    return MAX_ERR_NONE;
}

t_max_err atom_alloc_array(long least, long *count, t_atom **atoms, char *has_allocated)
{
    *has_allocated = !*count || !*atoms;
    if (*has_allocated) {
        *atoms = calloc((size_t)least, sizeof(t_atom));
        *count = least;
    }
    return MAX_ERR_NONE;
}

int test_parse(const char *text, t_atom atoms[TEST_MAX_ATOMS])
{
    int count = 0;
    while (*(text += strspn(text, " ")) && count < TEST_MAX_ATOMS) {
        bool is_quoted = *text == '"';
        int length = (int)strcspn(text + is_quoted, is_quoted ? "\"" : " ");
        char word[LINE_BYTES], *end;
        snprintf(word, sizeof word, "%.*s", length, text + is_quoted);
        text += length + 2 * is_quoted;
        double number = strtod(word, &end);
        if (is_quoted || *end)
            atom_setsym(&atoms[count++], gensym(word));
        else if (strchr(word, '.'))
            atom_setfloat(&atoms[count++], number);
        else
            atom_setlong(&atoms[count++], (t_atom_long)number);
    }
    return count;
}

/* One call of puts, so that lines from two threads cannot mix. A float always has its point, as in Max. */
void test_print_atoms(const char *selector, long count, const t_atom *atoms)
{
    char line[LINE_BYTES];
    size_t used = (size_t)snprintf(line, sizeof line, "%s", selector);
    for (long i = 0; i < count && used < sizeof line; i++) {
        char *end = line + used;
        if (atoms[i].a_type == A_SYM)
            used += (size_t)snprintf(end, sizeof line - used, " %s", atoms[i].a_w.w_sym->s_name);
        else
            used += (size_t)snprintf(end, sizeof line - used, atoms[i].a_type == A_LONG ? " %.0f" : " %.6f",
                                     atom_getfloat(&atoms[i]));
    }
    puts(line);
}

void *outlet_new(void *object, const char *type)
{
    (void)object;
    outlet_types[outlet_total] = type;
    return &outlet_types[outlet_total++];
}

static void *emit(t_outlet *outlet, const char *type, const char *selector, long count, const t_atom *atoms)
{
    const char **declared = (const char **)outlet;
    test_require(test_current_role() != AUDIO_THREAD, "a perform routine may not call an outlet");
    test_require(!*declared || strcmp(*declared, type) == 0, "an outlet sends only the type that it declared");
    double now_ms;
    clock_getftime(&now_ms);
    char head[LINE_BYTES];
    int from_left = outlet_total - 1 - (int)(declared - outlet_types);
    snprintf(head, sizeof head, "OUT: %.0f %.6f %d %s", floor(now_ms), now_ms - floor(now_ms), from_left, selector);
    test_print_atoms(head, count, atoms);
    return outlet;
}

void *outlet_bang(t_outlet *outlet) { return emit(outlet, "bang", "", 0, NULL); }

void *outlet_float(t_outlet *outlet, double number)
{
    return emit(outlet, "float", "", 1, &(t_atom){A_FLOAT, {.w_float = number}});
}

void *outlet_list(t_outlet *outlet, t_symbol *unused, short count, t_atom *atoms)
{
    (void)unused;
    return emit(outlet, "list", "", count, atoms);
}

int test_fit_count(void) { return fit_count; }

int test_write_count(void) { return write_count; }

void *outlet_anything(t_outlet *outlet, t_symbol *selector, short count, t_atom *atoms)
{
    if (selector == gensym("learned") || (selector == gensym("failed") && count == 0))
        fit_count++;
    if (selector == gensym("written"))
        write_count++;
    return emit(outlet, selector->s_name, selector->s_name, count, atoms);
}

static void print_line(const char *kind, const char *format, va_list arguments)
{
    test_require(test_current_role() != AUDIO_THREAD, "a perform routine may not print");
    char text[LINE_BYTES];
    vsnprintf(text, sizeof text, format, arguments);
    printf("%s: %s\n", kind, text);
}

#define CONSOLE_FUNCTION(name, kind)                     \
    void name(t_object *object, const char *format, ...) \
    {                                                    \
        (void)object;                                    \
        va_list arguments;                               \
        va_start(arguments, format);                     \
        print_line(kind, format, arguments);             \
        va_end(arguments);                               \
    }
CONSOLE_FUNCTION(object_post, "post")
CONSOLE_FUNCTION(object_error, "error")
