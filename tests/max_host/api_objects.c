/* One class, its methods and attributes, and the DSP chain. */
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "test_host.h"

enum { MAX_ENTRIES = 48 };

/* A method, or an attribute if it has a getter. */
typedef struct entry {
    t_symbol *name;
    method call, get;
    int argument;
} entry;

static struct {
    method create, destroy;
    size_t size;
    entry entries[MAX_ENTRIES];
    int entry_count;
    bool is_registered;
    void *instance;
} only;

static struct {
    t_perfroutine64 perform;
    void *context;
} chain;

typedef void gimme(void *object, t_symbol *selector, long count, t_atom *atoms);

t_class *class_new(const char *name, const method create, const method destroy, long size, const method menu,
                   short argument, ...)
{
    (void)name, (void)menu;
    test_require(argument == A_GIMME, "this host passes creation arguments as A_GIMME only");
    only.create = create;
    only.destroy = destroy;
    only.size = (size_t)size;
    return (t_class *)&only;
}

static entry *add_entry(const char *name, method call, method get, int argument)
{
    test_require(only.entry_count < MAX_ENTRIES && !only.is_registered, "a class is complete once it is registered");
    only.entries[only.entry_count] = (entry){gensym(name), call, get, argument};
    return &only.entries[only.entry_count++];
}

static entry *find_entry(const char *name)
{
    for (int i = 0; i < only.entry_count; i++)
        if (strcmp(only.entries[i].name->s_name, name) == 0)
            return &only.entries[i];
    return NULL;
}

t_max_err class_addmethod(t_class *type, const method function, const char *name, ...)
{
    (void)type;
    va_list arguments;
    va_start(arguments, name);
    add_entry(name, function, NULL, va_arg(arguments, int));
    va_end(arguments);
    return MAX_ERR_NONE;
}

t_object *attribute_new(const char *name, t_symbol *type, long flags, method get, method set)
{
    (void)type, (void)flags;
    test_require(get && set, "an attribute with no storage needs both accessors");
    return (t_object *)add_entry(name, set, get, A_GIMME);
}

t_object *attr_offset_array_new(const char *name, t_symbol *type, long size, long flags, method get, method set,
                                long count_offset, long offset)
{
    (void)size, (void)count_offset, (void)offset;
    return attribute_new(name, type, flags, get, set);
}

t_max_err class_addattr(t_class *type, t_object *attribute)
{
    test_require(type && attribute, "class_addattr needs a class and an attribute");
    return MAX_ERR_NONE;
}

t_max_err class_attr_addattr_parse(t_class *type, const char *name, const char *property, t_symbol *value_type,
                                   long flags, const char *value)
{
    (void)type, (void)property, (void)value_type, (void)flags, (void)value;
    test_require(find_entry(name), "an attribute must exist before it is given properties");
    return MAX_ERR_NONE;
}

t_max_err class_register(t_symbol *name_space, t_class *type)
{
    only.is_registered = type && name_space == gensym("box");
    return MAX_ERR_NONE;
}

void *object_alloc(t_class *type)
{
    test_require(type && only.is_registered, "a class must be registered as a box before it is used");
    return only.instance = calloc(1, only.size);
}

t_max_err object_free(void *object)
{
    if (object != only.instance) {
        test_free_clock(object);
        return MAX_ERR_NONE;
    }
    only.destroy(object);
    free(object);
    only.instance = NULL;
    return MAX_ERR_NONE;
}

void *object_method_imp(void *object, void *selector, void *a, void *b, void *c, void *d, void *e, void *f, void *g,
                        void *h)
{
    (void)c, (void)e, (void)f, (void)g, (void)h;
    if (selector == gensym("getname"))
        return ((entry *)object)->name;
    test_require(object == &chain && selector == gensym("dsp_add64") && a == only.instance, "an unknown method");
    chain.perform = (t_perfroutine64)b;
    chain.context = d;
    return NULL;
}

static void dispatch(void *object, const char *name, long count, t_atom *atoms)
{
    entry *found = find_entry(name);
    if (!found || found->argument == A_CANT)
        object_error(object, "doesn't understand \"%s\"", name);
    else if (found->get)
        CALL(t_max_err (*)(void *, void *, long, t_atom *), found->call)(object, found, count, atoms);
    else if (found->argument == A_GIMME)
        CALL(gimme *, found->call)(object, found->name, count, atoms);
    else if (found->argument == A_LONG)
        CALL(void (*)(void *, t_atom_long), found->call)(object, (t_atom_long)atom_getfloat(atoms));
    else if (found->argument == A_FLOAT)
        CALL(void (*)(void *, double), found->call)(object, atom_getfloat(atoms));
    else
        CALL(void (*)(void *), found->call)(object);
}

long attr_args_offset(short count, t_atom *atoms)
{
    long offset = 0;
    while (offset < count && atom_getsym(&atoms[offset])->s_name[0] != '@')
        offset++;
    return offset;
}

void attr_args_process(void *object, short count, t_atom *atoms)
{
    for (long at = attr_args_offset(count, atoms), length; at < count; at += 1 + length) {
        length = attr_args_offset((short)(count - at - 1), atoms + at + 1);
        dispatch(object, atom_getsym(&atoms[at])->s_name + 1, length, atoms + at + 1);
    }
}

void *test_create(const char *arguments)
{
    t_atom atoms[TEST_MAX_ATOMS];
    int count = test_parse(arguments, atoms);
    return CALL(void *(*)(t_symbol *, long, t_atom *), only.create)(gensym("object"), count, atoms);
}

static void print_attribute(void *object, entry *attribute, const char *prefix)
{
    char head[64];
    snprintf(head, sizeof head, "%s%s", prefix, attribute->name->s_name);
    long count = 0;
    t_atom *atoms = NULL;
    CALL(t_max_err (*)(void *, void *, long *, t_atom **), attribute->get)(object, attribute, &count, &atoms);
    test_print_atoms(head, count, atoms);
    free(atoms);
}

/* A listener answers the news by asking for the value. */
t_max_err object_attr_touch(t_object *object, t_symbol *name)
{
    test_require(test_current_role() == MAIN_THREAD, "listeners are told on the main thread");
    print_attribute(object, find_entry(name->s_name), "touched: ");
    return MAX_ERR_NONE;
}

static void print_assist(void *object, long side, long index)
{
    char text[256] = "";
    CALL(void (*)(void *, void *, long, long, char *), find_entry("assist")->call)(object, NULL, side, index, text);
    printf("assist: %s\n", text);
}

void test_send(void *object, const char *message)
{
    t_atom atoms[TEST_MAX_ATOMS];
    int count = test_parse(message, atoms);
    const char *name = atom_getsym(atoms)->s_name;
    if (atom_gettype(atoms) != A_SYM)
        dispatch(object, count > 1 ? "list" : atom_gettype(atoms) == A_LONG ? "int" : "float", count, atoms);
    else if (strncmp(name, "get", 3) == 0 && find_entry(name + 3))
        print_attribute(object, find_entry(name + 3), "");
    else if (strcmp(name, "fileusage") == 0) {
        test_play_role(MAIN_THREAD);
        CALL(void (*)(void *, void *), find_entry(name)->call)(object, &only);
    } else if (strcmp(name, "assist") == 0)
        for (long port = 0; port < 4; port++)
            print_assist(object, port ? ASSIST_OUTLET : ASSIST_INLET, port ? port - 1 : 0);
    else
        dispatch(object, name, count - 1, atoms + 1);
}

void test_start_dsp(void *object, double rate_hz, long block_samples)
{
    entry *dsp64 = find_entry("dsp64");
    short is_connected[] = {1};
    if (dsp64)
        CALL(void (*)(void *, void *, short *, double, long, long), dsp64->call)(object, &chain, is_connected,
                                                                                 rate_hz, block_samples, 0);
}

void test_perform(void *object, double *samples, long count)
{
    test_play_role(AUDIO_THREAD);
    if (chain.perform)
        chain.perform(object, (t_object *)&chain, &samples, 1, NULL, 0, count, 0, chain.context);
}
