/* [eventtracker~] for Pure Data. */
#include <stdio.h>

#include "background_read.h"
#include "listener.h"
#include "pd_glue.h"

static const double READ_POLL_MS = 1;
static const double LONGEST_BUFFER_MS = 250; /* no live host computes further ahead of real time than this */
static const double PATIENCE_MS = 20; /* Pd's clocks keep step with its audio, to within 64 samples */

/* Pd 0.54's class flag, which older versions ignore. A cord's first channel comes first in its vector. */
enum { TAKES_MULTICHANNEL = 0x10 };

static t_class *eventtracker_class, *dsp_watcher_class;

typedef struct eventtracker eventtracker;

/* Hears "pd-dsp-stopped". It is an object apart so that the box itself does not answer to a bang. */
typedef struct dsp_watcher {
    t_pd pd;
    eventtracker *owner;
} dsp_watcher;

struct eventtracker {
    t_object object;
    t_float scalar_input;
    t_canvas *canvas;
    listener *listener;
    dsp_watcher watcher;
    t_clock *deliver_clock, *watch_clock, *read_clock;
    background_read *reading; /* NULL unless a model is on its way */
    double read_logical_time, read_real_time_s; /* when it set out */
    engine_order next_order;  /* the latest `read` that came meanwhile */
    bool has_next_order;
    bool is_delivering;
    bool has_warned_of_overlap;
    int block_samples;
    bool expects_padding;
};

/* ---- Audio ---- */

static t_int *perform(t_int *arguments)
{
    eventtracker *x = (eventtracker *)arguments[1];
    const t_sample *samples = (const t_sample *)arguments[2];
    size_t count = (size_t)arguments[3];

    /* When a block~ grows, Pd fills the front of the first block with zeros. Heard, they would break a note in two. */
    for (; x->expects_padding && count > 0 && *samples == 0; count--)
        samples++;
    x->expects_padding = false;
#if PD_FLOATSIZE == 64
    listener_process_doubles(x->listener, samples, count);
#else
    listener_process(x->listener, samples, count);
#endif
    return arguments + 4;
}

/* Pd counts a subpatch's overlap into its sample rate, and only from 0.54-1 on does it say how much that is. */
static int find_overlap(eventtracker *x, const t_signal *input)
{
#if PD_SIGNAL_HAS_OVERLAP
    int major, minor, bugfix;
    sys_getversion(&major, &minor, &bugfix);
    if (major > 0 || minor > 54 || (minor == 54 && bugfix >= 1))
        return input->s_overlap > 1 && input->s_overlap <= input->s_n ? input->s_overlap : 1;
#endif
    if (input->s_sr > sys_getsr() && !x->has_warned_of_overlap) {
        host_post(x, "this subpatch is taken to be upsampled. If its block~ has overlap, the notes will be wrong: "
                     "move the object out of it, or use Pd 0.54-1 or later");
        x->has_warned_of_overlap = true;
    }
    return 1;
}

static void on_dsp(eventtracker *x, t_signal **signals)
{
    const t_signal *input = signals[0];
    int overlap = find_overlap(x, input);
    int new_samples = input->s_n / overlap; /* the rest of the block has been heard before */
    listener_set_rate(x->listener, (double)input->s_sr / overlap, new_samples);
    x->expects_padding |= x->block_samples > 0 && new_samples > x->block_samples;
    x->block_samples = new_samples;
    dsp_add(perform, 3, (t_int)x, (t_int)(input->s_vec + input->s_n - new_samples), (t_int)new_samples);
}

static void on_deliver_clock(eventtracker *x)
{
    x->is_delivering = true;
    listener_deliver(x->listener);
    x->is_delivering = false;
}

static void on_watch_clock(eventtracker *x) { listener_watch(x->listener); }

/* Pd cuts an object's cords before it frees it, but stops the DSP before that: the last chance of a note-off.
 * If our own note-on is what stopped it, a note-off now would overtake that note-on; the watch clock sends it. */
static void on_dsp_stopped(dsp_watcher *watcher)
{
    if (!watcher->owner->is_delivering)
        listener_end_note(watcher->owner->listener);
}

/* ---- Models ---- */

static bool locate(void *object, const char *name, char path[HOST_PATH_BYTES])
{
    char folder[MAXPDSTRING], *file_name;
    int descriptor = canvas_open(((eventtracker *)object)->canvas, name, "", folder, &file_name, MAXPDSTRING, 1);
    if (descriptor < 0)
        return false;
    sys_close(descriptor);
    snprintf(path, HOST_PATH_BYTES, "%s/%s", folder, file_name);
    return true;
}

/* Pd allocates a symbol when it first meets it, which had better not be as a note goes out. */
static void intern_labels(const engine *loaded)
{
    for (int note = 0; loaded && note < et_model_note_count(loaded->model); note++)
        gensym(et_model_label(loaded->model, note));
}

static void start_next_read(eventtracker *x)
{
    if (x->reading || !x->has_next_order)
        return;
    x->has_next_order = false;
    x->read_logical_time = clock_getlogicaltime();
    x->read_real_time_s = sys_getrealtime();
    x->reading = background_read_start(&x->next_order, listener_take_retired(x->listener));
    if (x->reading)
        clock_delay(x->read_clock, READ_POLL_MS);
    else
        listener_finish_read(x->listener, &x->next_order, NULL, "cannot start a thread to read the model");
}

/* With -batch, Pd could play a whole file before the model arrived. No sound card is waiting then, so Pd can. */
static bool is_outrunning_real_time(eventtracker *x)
{
    double real_ms = 1000 * (sys_getrealtime() - x->read_real_time_s);
    return clock_gettimesince(x->read_logical_time) > real_ms + LONGEST_BUFFER_MS;
}

static void on_read_clock(eventtracker *x)
{
    background_read *reading = x->reading;
    while (!background_read_is_done(reading) && is_outrunning_real_time(x))
        background_read_nap();
    if (!background_read_is_done(reading)) {
        clock_delay(x->read_clock, READ_POLL_MS);
        return;
    }
    engine *loaded = reading->loaded;
    reading->loaded = NULL;
    x->reading = NULL;
    intern_labels(loaded);
    start_next_read(x);
    listener_finish_read(x->listener, &reading->order, loaded, reading->error);
    background_read_release(reading);
}

/* ---- Messages ---- */

static void on_read(eventtracker *x, t_symbol *selector, int argc, t_atom *argv)
{
    (void)selector;
    host_atom atoms[HOST_MAX_ATOMS];
    if (listener_order(x->listener, atoms, atoms_from_pd(argc, argv, atoms), &x->next_order))
        x->has_next_order = true;
    start_next_read(x);
}

static void on_setting(eventtracker *x, t_symbol *selector, int argc, t_atom *argv)
{
    host_atom atoms[HOST_MAX_ATOMS];
    listener_set(x->listener, selector->s_name, atoms, atoms_from_pd(argc, argv, atoms));
}

static void on_flush(eventtracker *x) { listener_request(x->listener, LISTENER_FLUSH); }

static void on_reset(eventtracker *x) { listener_request(x->listener, LISTENER_RESET); }

static void on_print(eventtracker *x) { listener_print(x->listener); }

/* ---- The class ---- */

static void destroy(eventtracker *x)
{
    pd_unbind(&x->watcher.pd, gensym("pd-dsp-stopped"));
    clock_free(x->deliver_clock);
    clock_free(x->watch_clock);
    clock_free(x->read_clock);
    background_read_release(x->reading);
    listener_free(x->listener);
}

static void *create(t_symbol *name, int argc, t_atom *argv)
{
    (void)name;
    eventtracker *x = (eventtracker *)pd_new(eventtracker_class);
    x->canvas = canvas_getcurrent();
    x->watcher = (dsp_watcher){dsp_watcher_class, x};
    pd_bind(&x->watcher.pd, gensym("pd-dsp-stopped"));
    x->read_clock = clock_new(x, PD_METHOD(on_read_clock));

    listener_ports ports = {.object = x, .patience_ms = PATIENCE_MS, .locate = locate};
    ports.deliver_clock = x->deliver_clock = clock_new(x, PD_METHOD(on_deliver_clock));
    ports.watch_clock = x->watch_clock = clock_new(x, PD_METHOD(on_watch_clock));
    ports.note_outlet = outlet_new(&x->object, gensym("list"));
    ports.bend_outlet = outlet_new(&x->object, gensym("float"));
    ports.report_outlet = outlet_new(&x->object, NULL);

    host_atom atoms[HOST_MAX_ATOMS];
    x->listener = listener_new(&ports, sys_getsr(), atoms, atoms_from_pd(argc, argv, atoms));
    if (!x->listener) {
        pd_free(&x->object.ob_pd);
        return NULL;
    }
    gensym("event");
    intern_labels(x->listener->control.newest);
    return x;
}

PD_EXPORT void eventtracker_tilde_setup(void);

void eventtracker_tilde_setup(void)
{
    t_class *c = class_new(gensym("eventtracker~"), PD_CONSTRUCTOR(create), PD_METHOD(destroy), sizeof(eventtracker),
                           TAKES_MULTICHANNEL, A_GIMME, A_NULL);
    if (!c)
        return; /* a Pd of the other precision, which has said so */
    class_domainsignalin(c, offsetof(eventtracker, scalar_input));
    class_addmethod(c, PD_METHOD(on_dsp), gensym("dsp"), A_CANT, A_NULL);
    class_addmethod(c, PD_METHOD(on_read), gensym("read"), A_GIMME, A_NULL);
    class_addmethod(c, PD_METHOD(on_flush), gensym("flush"), A_NULL);
    class_addmethod(c, PD_METHOD(on_reset), gensym("reset"), A_NULL);
    class_addmethod(c, PD_METHOD(on_print), gensym("print"), A_NULL);
    for (int parameter = 0; parameter < et_parameter_count(); parameter++)
        class_addmethod(c, PD_METHOD(on_setting), gensym(et_parameter_at(parameter).name), A_GIMME, A_NULL);
    eventtracker_class = c;

    dsp_watcher_class = class_new(gensym("eventtracker~ watcher"), NULL, NULL, sizeof(dsp_watcher), CLASS_PD, A_NULL);
    class_addbang(dsp_watcher_class, PD_METHOD(on_dsp_stopped));
}
