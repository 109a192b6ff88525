/* [tempotracker] for Pure Data. */
#include "beat_keeper.h"
#include "pd_glue.h"

static t_class *tempotracker_class;

typedef struct tempotracker {
    t_object object;
    beat_keeper keeper;
    double created; /* in Pd's logical time */
} tempotracker;

static double now_s(const tempotracker *x) { return clock_gettimesince(x->created) / 1000; }

static void on_clock(tempotracker *x) { beat_keeper_deliver(&x->keeper, now_s(x)); }

static void on_anything(tempotracker *x, t_symbol *selector, int argc, t_atom *argv)
{
    host_atom atoms[HOST_MAX_ATOMS];
    beat_keeper_receive(&x->keeper, now_s(x), selector->s_name, atoms, atoms_from_pd(argc, argv, atoms));
}

/* Pd sends bangs and numbers here too, with no selector. */
static void on_list(tempotracker *x, t_symbol *selector, int argc, t_atom *argv)
{
    (void)selector;
    on_anything(x, gensym("list"), argc, argv);
}

static void destroy(tempotracker *x)
{
    clock_free(x->keeper.clock);
    beat_keeper_finish(&x->keeper);
}

static void *create(t_symbol *name, int argc, t_atom *argv)
{
    (void)name;
    tempotracker *x = (tempotracker *)pd_new(tempotracker_class);
    x->created = clock_getlogicaltime();
    x->keeper.object = x;
    x->keeper.clock = clock_new(x, PD_METHOD(on_clock));
    x->keeper.beat_outlet = outlet_new(&x->object, gensym("bang"));
    x->keeper.tempo_outlet = outlet_new(&x->object, gensym("float"));
    x->keeper.report_outlet = outlet_new(&x->object, NULL);

    host_atom atoms[HOST_MAX_ATOMS];
    if (!beat_keeper_start(&x->keeper, atoms, atoms_from_pd(argc, argv, atoms))) {
        pd_free(&x->object.ob_pd);
        return NULL;
    }
    gensym("position"); /* allocated now, not in the middle of a performance */
    return x;
}

PD_EXPORT void tempotracker_setup(void);

void tempotracker_setup(void)
{
    t_class *c = class_new(gensym("tempotracker"), PD_CONSTRUCTOR(create), PD_METHOD(destroy), sizeof(tempotracker),
                           CLASS_DEFAULT, A_GIMME, A_NULL);
    if (!c)
        return; /* a Pd of the other precision, which has said so */
    class_addlist(c, PD_METHOD(on_list));
    class_addanything(c, PD_METHOD(on_anything));
    tempotracker_class = c;
}
