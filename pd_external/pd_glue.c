#include "pd_glue.h"

int atoms_from_pd(int argc, const t_atom *argv, host_atom atoms[HOST_MAX_ATOMS])
{
    int count = argc < HOST_MAX_ATOMS ? argc : HOST_MAX_ATOMS;
    for (int i = 0; i < count; i++) {
        if (argv[i].a_type == A_FLOAT)
            atoms[i] = host_real(argv[i].a_w.w_float);
        else
            atoms[i] = host_word(argv[i].a_type == A_SYMBOL ? argv[i].a_w.w_symbol->s_name : "(pointer)");
    }
    return count;
}

void host_send(void *outlet, const char *selector, const host_atom *atoms, int count)
{
    t_atom argv[HOST_MAX_ATOMS];
    for (int i = 0; i < count; i++) {
        if (atoms[i].type == HOST_WORD)
            argv[i] = (t_atom){A_SYMBOL, {.w_symbol = gensym(atoms[i].word)}};
        else
            argv[i] = (t_atom){A_FLOAT, {.w_float = (t_float)atoms[i].number}};
    }
    if (selector)
        outlet_anything(outlet, gensym(selector), count, argv);
    else if (count == 0)
        outlet_bang(outlet);
    else if (count == 1)
        outlet_float(outlet, (t_float)atoms[0].number);
    else
        outlet_list(outlet, gensym("list"), count, argv);
}

void host_post(void *object, const char *text) { post("%s: %s", class_getname(*(t_pd *)object), text); }

void host_error(void *object, const char *text) { pd_error(object, "%s: %s", class_getname(*(t_pd *)object), text); }

void host_schedule(void *clock, double delay_ms) { clock_delay(clock, delay_ms); }
