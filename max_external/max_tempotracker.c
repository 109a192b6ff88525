/* tempotracker for Max. The beat keeper lives on the scheduler thread, and the attributes on the main thread. */
#include "beat_keeper.h"
#include "max_glue.h"
#include "reports.h"

static t_class *tempotracker_class;

typedef struct tempotracker {
    t_object object;
    beat_keeper keeper;
    unsigned settings_version; /* of those that the keeper has */
    et_settings attributes, announced;
    mailbox settings;
} tempotracker;

/* ---- On the scheduler thread ---- */

static double now_s(void)
{
    double now_ms;
    clock_getftime(&now_ms);
    return now_ms / 1000;
}

static void take_up_settings(tempotracker *x)
{
    et_settings settings;
    if (mailbox_read(&x->settings, &x->settings_version, &settings)) {
        x->keeper.settings = settings;
        et_tempo_configure(x->keeper.tempo, &settings);
    }
}

static void on_clock(tempotracker *x)
{
    take_up_settings(x);
    beat_keeper_deliver(&x->keeper, now_s());
}

static void receive_now(tempotracker *x, t_symbol *selector, short argc, t_atom *argv)
{
    host_atom atoms[HOST_MAX_ATOMS];
    take_up_settings(x);
    beat_keeper_receive(&x->keeper, now_s(), selector->s_name, atoms, atoms_from_max(argc, argv, atoms));
}

/* ---- On the main thread ---- */

static void set_now(tempotracker *x, t_symbol *name, short argc, t_atom *argv)
{
    host_atom atoms[HOST_MAX_ATOMS];
    if (parameters_set(&tempo_parameters, &x->attributes, x, name->s_name, atoms, atoms_from_max(argc, argv, atoms))) {
        mailbox_write(&x->settings, &x->attributes);
        host_schedule(x->keeper.clock, 0);
        attributes_announce(x, &tempo_parameters, &x->settings, &x->announced);
    }
}

/* ---- On any thread ---- */

static void on_message(tempotracker *x, t_symbol *selector, long argc, t_atom *argv)
{
    schedule_delay(x, MAX_METHOD(receive_now), 0, selector, (short)argc, argv);
}

static void on_bang(tempotracker *x) { on_message(x, gensym("bang"), 0, NULL); }

static void on_list(tempotracker *x, t_symbol *selector, long argc, t_atom *argv)
{
    (void)selector; /* Max may leave it NULL */
    on_message(x, gensym("list"), argc, argv);
}

static void on_float(tempotracker *x, double pitch)
{
    t_atom atom;
    atom_setfloat(&atom, pitch);
    on_list(x, NULL, 1, &atom);
}

static void on_int(tempotracker *x, t_atom_long pitch) { on_float(x, (double)pitch); }

static t_max_err on_set(tempotracker *x, void *attribute, long argc, t_atom *argv)
{
    return attribute_defer(x, MAX_METHOD(set_now), attribute, argc, argv);
}

static t_max_err on_get(tempotracker *x, void *attribute, long *argc, t_atom **argv)
{
    return attribute_get(&tempo_parameters, &x->settings, attribute, argc, argv);
}

static void on_assist(tempotracker *x, void *box, long side, long index, char *text)
{
    (void)x, (void)box;
    static const char *const outlets[] = {"(bang) Each predicted beat", "(float) Tempo in BPM", "Reports: position"};
    assist_copy("Onsets as bangs, pitch and velocity, or events; messages", outlets, side, index, text);
}

/* ---- The class ---- */

static void destroy(tempotracker *x)
{
    object_free(x->keeper.clock);
    beat_keeper_finish(&x->keeper);
}

static void *create(t_symbol *name, long argc, t_atom *argv)
{
    (void)name;
    tempotracker *x = object_alloc(tempotracker_class);
    if (!x)
        return NULL;
    x->keeper.object = x;
    x->keeper.clock = clock_new(x, MAX_METHOD(on_clock));
    x->keeper.report_outlet = outlet_new(x, NULL); /* Max adds outlets from right to left */
    x->keeper.tempo_outlet = outlet_new(x, "float");
    x->keeper.beat_outlet = outlet_new(x, "bang");

    host_atom atoms[HOST_MAX_ATOMS];
    if (!beat_keeper_start(&x->keeper, atoms, atoms_from_max(attr_args_offset((short)argc, argv), argv, atoms))) {
        object_free(x);
        return NULL;
    }
    x->attributes = x->announced = x->keeper.settings;
    mailbox_write(&x->settings, &x->attributes);
    attr_args_process(x, (short)argc, argv);
    return x;
}

void ext_main(void *module)
{
    (void)module;
    t_class *c = class_new("tempotracker", MAX_METHOD(create), MAX_METHOD(destroy), sizeof(tempotracker), NULL,
                           A_GIMME, 0);
    class_addmethod(c, MAX_METHOD(on_assist), "assist", A_CANT, 0);
    class_addmethod(c, MAX_METHOD(on_bang), "bang", 0);
    class_addmethod(c, MAX_METHOD(on_int), "int", A_LONG, 0);
    class_addmethod(c, MAX_METHOD(on_float), "float", A_FLOAT, 0);
    class_addmethod(c, MAX_METHOD(on_list), "list", A_GIMME, 0);
    for (const char *const *report = LISTENER_REPORTS; *report; report++)
        class_addmethod(c, MAX_METHOD(on_message), *report, A_GIMME, 0);
    static const char *const selectors[] = {"tap", "reset", "print"};
    for (size_t i = 0; i < sizeof selectors / sizeof *selectors; i++)
        class_addmethod(c, MAX_METHOD(on_message), selectors[i], A_GIMME, 0);
    attributes_add(c, &tempo_parameters, MAX_METHOD(on_get), MAX_METHOD(on_set));
    class_register(gensym("box"), c);
    tempotracker_class = c;
}
