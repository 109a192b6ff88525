/* eventtracker~ for Max. The listener's control role is kept to the main thread by defer. */
#include "listener.h"
#include "max_files.h"

static const double PATIENCE_MS = 250; /* Max's audio comes in bursts of up to 4096 samples, apart from its clocks */

static t_class *eventtracker_class;

typedef struct eventtracker {
    t_pxobject object;
    listener *listener;
    void *deliver_clock, *watch_clock, *job_clock;
    void *job_qelem; /* takes the job clock's tick to the main thread */
    et_settings announced;
    used_file *used_files;
} eventtracker;

/* ---- Audio ---- */

static void perform(t_object *object, t_object *chain, double **inputs, long input_count, double **outputs,
                    long output_count, long sample_count, long flags, void *context)
{
    (void)object, (void)chain, (void)input_count, (void)outputs, (void)output_count, (void)flags;
    listener_process_doubles(context, inputs[0], (size_t)sample_count);
}

static void on_dsp64(eventtracker *x, t_object *chain, short *is_connected, double rate_hz, long block_samples,
                     long flags)
{
    (void)is_connected, (void)flags;
    listener_set_rate(x->listener, rate_hz, (int)block_samples);
    object_method(chain, gensym("dsp_add64"), x, perform, 0, x->listener);
}

static void on_deliver_clock(eventtracker *x) { listener_deliver(x->listener); }

static void on_watch_clock(eventtracker *x) { listener_watch(x->listener); }

static void on_job_clock(eventtracker *x) { qelem_set(x->job_qelem); }

/* ---- On the main thread ---- */

static bool locate(void *object, const char *name, model_file *file)
{
    return max_files_read(&((eventtracker *)object)->used_files, name, file);
}

static void place(void *object, const char *name, char path[HOST_PATH_BYTES])
{
    (void)object;
    max_files_place(name, path);
}

static void on_fileusage(eventtracker *x, void *collective) { max_files_declare(x->used_files, collective); }

static void announce(eventtracker *x)
{
    attributes_announce(x, &listener_parameters, &x->listener->shared.settings, &x->announced);
}

static void on_job_qelem(eventtracker *x)
{
    listener_tend_jobs(x->listener);
    announce(x);
}

static void order_now(eventtracker *x, t_symbol *selector, short argc, t_atom *argv)
{
    host_atom atoms[HOST_MAX_ATOMS];
    char chosen[MAX_PATH_CHARS];
    int count = atoms_from_max(argc, argv, atoms);
    bool is_write = selector == gensym("write");
    if (count == 0 && (is_write || selector == gensym("read"))) {
        if (!(is_write ? max_files_ask_to_save(chosen) : max_files_ask_to_open(chosen)))
            return;
        atoms[count++] = host_word(chosen);
    }
    listener_order(x->listener, selector->s_name, atoms, count);
    on_job_qelem(x); /* with nothing else under way, a file has been dealt with when the message returns */
}

static void set_now(eventtracker *x, t_symbol *name, short argc, t_atom *argv)
{
    host_atom atoms[HOST_MAX_ATOMS];
    listener_set(x->listener, name->s_name, atoms, atoms_from_max(argc, argv, atoms));
    announce(x);
}

static void print_now(eventtracker *x, t_symbol *selector, short argc, t_atom *argv)
{
    (void)selector, (void)argc, (void)argv;
    listener_print(x->listener);
}

/* ---- On any thread ---- */

static void on_order(eventtracker *x, t_symbol *selector, long argc, t_atom *argv)
{
    defer(x, MAX_METHOD(order_now), selector, (short)argc, argv);
}

static t_max_err on_set(eventtracker *x, void *attribute, long argc, t_atom *argv)
{
    return attribute_defer(x, MAX_METHOD(set_now), attribute, argc, argv);
}

static t_max_err on_get(eventtracker *x, void *attribute, long *argc, t_atom **argv)
{
    return attribute_get(&listener_parameters, &x->listener->shared.settings, attribute, argc, argv);
}

static void on_print(eventtracker *x) { defer(x, MAX_METHOD(print_now), NULL, 0, NULL); }

static void on_flush(eventtracker *x) { listener_request(x->listener, LISTENER_FLUSH); }

static void on_reset(eventtracker *x) { listener_request(x->listener, LISTENER_RESET); }

static void on_assist(eventtracker *x, void *box, long side, long index, char *text)
{
    (void)x, (void)box;
    static const char *const outlets[] = {"(list) Pitch and velocity; velocity 0 ends the note",
                                          "(float) Bend from the newest note, in semitones",
                                          "Reports: event, bend, pitch, level, and answers to messages"};
    assist_copy("(signal) The instrument; messages", outlets, side, index, text);
}

/* ---- The class ---- */

static void destroy(eventtracker *x)
{
    dsp_free(&x->object);
    object_free(x->deliver_clock);
    object_free(x->watch_clock);
    object_free(x->job_clock);
    qelem_free(x->job_qelem);
    max_files_forget(x->used_files);
    if (x->listener)
        listener_end_notes(x->listener);
    listener_free(x->listener);
}

static void *create(t_symbol *name, long argc, t_atom *argv)
{
    (void)name;
    eventtracker *x = object_alloc(eventtracker_class);
    if (!x)
        return NULL;
    dsp_setup(&x->object, 1);

    listener_ports ports = {.object = x, .patience_ms = PATIENCE_MS, .may_wait_for_files = true};
    ports.locate = locate;
    ports.place = place;
    ports.deliver_clock = x->deliver_clock = clock_new(x, MAX_METHOD(on_deliver_clock));
    ports.watch_clock = x->watch_clock = clock_new(x, MAX_METHOD(on_watch_clock));
    ports.job_clock = x->job_clock = clock_new(x, MAX_METHOD(on_job_clock));
    x->job_qelem = qelem_new(x, MAX_METHOD(on_job_qelem));
    ports.report_outlet = outlet_new(x, NULL); /* Max adds outlets from right to left */
    ports.bend_outlet = outlet_new(x, "float");
    ports.note_outlet = outlet_new(x, "list");

    host_atom atoms[HOST_MAX_ATOMS];
    int count = atoms_from_max(attr_args_offset((short)argc, argv), argv, atoms);
    x->listener = listener_new(&ports, sys_getsr(), atoms, count);
    if (!x->listener) {
        object_free(x);
        return NULL;
    }
    mailbox_peek(&x->listener->shared.settings, &x->announced);
    attr_args_process(x, (short)argc, argv);
    return x;
}

void ext_main(void *module)
{
    (void)module;
    t_class *c = class_new("eventtracker~", MAX_METHOD(create), MAX_METHOD(destroy), sizeof(eventtracker), NULL,
                           A_GIMME, 0);
    class_addmethod(c, MAX_METHOD(on_dsp64), "dsp64", A_CANT, 0);
    class_addmethod(c, MAX_METHOD(on_assist), "assist", A_CANT, 0);
    class_addmethod(c, MAX_METHOD(on_fileusage), "fileusage", A_CANT, 0);
    for (int kind = 0; kind < JOB_KINDS; kind++)
        class_addmethod(c, MAX_METHOD(on_order), listener_orders[kind], A_GIMME, 0);
    class_addmethod(c, MAX_METHOD(on_flush), "flush", 0);
    class_addmethod(c, MAX_METHOD(on_reset), "reset", 0);
    class_addmethod(c, MAX_METHOD(on_print), "print", 0);
    attributes_add(c, &listener_parameters, MAX_METHOD(on_get), MAX_METHOD(on_set));
    class_dspinit(c);
    class_register(gensym("box"), c);
    eventtracker_class = c;
}
