#include "max_glue.h"

#include <stdio.h>
#include <string.h>

enum { ASSIST_BYTES = 256 };

int atoms_from_max(long argc, const t_atom *argv, host_atom atoms[HOST_MAX_ATOMS])
{
    int count = argc < HOST_MAX_ATOMS ? (int)argc : HOST_MAX_ATOMS;
    for (int i = 0; i < count; i++) {
        bool is_number = atom_gettype(argv + i) == A_LONG || atom_gettype(argv + i) == A_FLOAT;
        atoms[i] = is_number ? host_real(atom_getfloat(argv + i)) : host_word(atom_getsym(argv + i)->s_name);
    }
    return count;
}

static void atoms_to_max(const host_atom *atoms, int count, t_atom *argv)
{
    for (int i = 0; i < count; i++) {
        if (atoms[i].type == HOST_WORD)
            atom_setsym(argv + i, gensym(atoms[i].word));
        else if (atoms[i].type == HOST_INTEGER)
            atom_setlong(argv + i, (t_atom_long)atoms[i].number);
        else
            atom_setfloat(argv + i, atoms[i].number);
    }
}

void host_send(void *outlet, const char *selector, const host_atom *atoms, int count)
{
    t_atom argv[HOST_MAX_ATOMS];
    atoms_to_max(atoms, count, argv);
    if (selector)
        outlet_anything(outlet, gensym(selector), (short)count, argv);
    else if (count == 0)
        outlet_bang(outlet);
    else if (count == 1)
        outlet_float(outlet, atoms[0].number);
    else
        outlet_list(outlet, NULL, (short)count, argv);
}

void host_post(void *object, const char *text) { object_post(object, "%s", text); }

void host_error(void *object, const char *text) { object_error(object, "%s", text); }

void host_schedule(void *clock, double delay_ms) { clock_fdelay(clock, delay_ms); }

/* Makes the inspector show a menu. */
static void add_menu(t_class *c, const et_parameter *about)
{
    char items[ET_MESSAGE_BYTES];
    snprintf(items, sizeof items, "%s", about->choices);
    for (char *bar = strchr(items, '|'); bar; bar = strchr(bar, '|'))
        *bar = ' ';
    class_attr_addattr_parse(c, about->name, "style", gensym("symbol"), 0, "enum");
    class_attr_addattr_parse(c, about->name, "enumvals", gensym("atom"), 0, items);
}

void attributes_add(t_class *c, const parameter_table *table, method getter, method setter)
{
    for (int parameter = 0; parameter < table->count(); parameter++) {
        et_parameter about = table->at(parameter);
        t_symbol *type = gensym(about.choices ? "symbol" : "float64");
        if (about.value_count > 1)
            class_addattr(c, attr_offset_array_new(about.name, type, about.value_count, 0, getter, setter, 0, 0));
        else
            class_addattr(c, attribute_new(about.name, type, 0, getter, setter));
        if (about.choices)
            add_menu(c, &about);
    }
}

static t_symbol *attribute_name(void *attribute) { return object_method(attribute, gensym("getname")); }

t_max_err attribute_defer(void *object, method set_now, void *attribute, long argc, t_atom *argv)
{
    defer(object, set_now, attribute_name(attribute), (short)argc, argv);
    return MAX_ERR_NONE;
}

t_max_err attribute_get(const parameter_table *table, mailbox *published, void *attribute, long *argc, t_atom **argv)
{
    et_settings settings;
    mailbox_peek(published, &settings);
    host_atom atoms[ET_MAX_PARAMETER_VALUES];
    char word[ET_LABEL_BYTES], has_allocated;
    int count = parameters_get(table, &settings, table->find(attribute_name(attribute)->s_name), atoms, word);
    if (count == 0) { /* left to a model, and none has loaded */
        atoms[0] = host_word("auto");
        count = 1;
    }
    if (atom_alloc_array(count, argc, argv, &has_allocated) != MAX_ERR_NONE)
        return MAX_ERR_OUT_OF_MEM;
    *argc = count;
    atoms_to_max(atoms, count, *argv);
    return MAX_ERR_NONE;
}

void attributes_announce(void *object, const parameter_table *table, mailbox *published, et_settings *told)
{
    et_settings old = *told;
    mailbox_peek(published, told);
    for (int parameter = 0; parameter < table->count(); parameter++)
        if (memcmp(old.value[parameter], told->value[parameter], sizeof old.value[parameter]) != 0)
            object_attr_touch(object, gensym(table->at(parameter).name));
}

void assist_copy(const char *inlet, const char *const outlets[], long side, long index, char *text)
{
    snprintf(text, ASSIST_BYTES, "%s", side == ASSIST_INLET ? inlet : outlets[index]);
}
