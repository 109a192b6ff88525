/* [eventtracker~] for Pure Data. */
#include <stdio.h>

#include "listener.h"
#include "pd_glue.h"
#include "thread.h"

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

/* One instant, on Pd's clock and on the wall's. */
typedef struct moment {
    double logical_time, real_time_s;
} moment;

struct eventtracker {
    t_object object;
    t_float scalar_input;
    t_canvas *canvas;
    listener *listener;
    dsp_watcher watcher;
    t_clock *deliver_clock, *watch_clock, *job_clock;
    moment created, busy_since; /* the second: when the queue of jobs was last empty */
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
        listener_end_notes(watcher->owner->listener);
}

/* ---- Models ---- */

static bool locate(void *object, const char *name, model_file *file)
{
    char folder[MAXPDSTRING], *file_name;
    int descriptor = canvas_open(((eventtracker *)object)->canvas, name, "", folder, &file_name, MAXPDSTRING, 1);
    if (descriptor < 0)
        return false;
    sys_close(descriptor);
    snprintf(file->path, sizeof file->path, "%s/%s", folder, file_name);
    return true;
}

static void place(void *object, const char *name, char path[HOST_PATH_BYTES])
{
    canvas_makefilename(((eventtracker *)object)->canvas, name, path, HOST_PATH_BYTES);
}

/* Pd allocates a symbol when it first meets it, which had better not be as a note goes out. */
static void intern_labels(eventtracker *x)
{
    const engine *newest = x->listener->control.newest;
    for (int note = 0; newest && note < et_model_note_count(newest->model); note++)
        gensym(et_model_label(newest->model, note));
}

static moment now(void) { return (moment){clock_getlogicaltime(), sys_getrealtime()}; }

/* Whether Pd's time has run at over `speed` times real time, by more than any buffer explains. */
static bool has_outrun(moment since, double speed)
{
    double real_ms = 1000 * (sys_getrealtime() - since.real_time_s);
    return clock_gettimesince(since.logical_time) > speed * real_ms + LONGEST_BUFFER_MS;
}

/* With -batch, Pd could play a whole file before a job was done. No sound card is waiting then, so Pd can wait:
 * to the job's end if it has plainly been rendering offline, and otherwise until real time has caught up. */
static void wait_if_offline(eventtracker *x)
{
    bool is_offline = has_outrun(x->created, 2);
    double start_s = sys_getrealtime();
    while (listener_is_working(x->listener) && (is_offline || has_outrun(x->busy_since, 1)))
        thread_nap();
    x->created.real_time_s += sys_getrealtime() - start_s; /* the wait says nothing of Pd's speed */
}

static void on_job_clock(eventtracker *x)
{
    wait_if_offline(x);
    const engine *before = x->listener->control.newest;
    listener_tend_jobs(x->listener);
    if (x->listener->control.newest != before)
        intern_labels(x);
}

/* ---- Messages ---- */

static void on_order(eventtracker *x, t_symbol *selector, int argc, t_atom *argv)
{
    host_atom atoms[HOST_MAX_ATOMS];
    if (!x->listener->control.jobs)
        x->busy_since = now();
    listener_order(x->listener, selector->s_name, atoms, atoms_from_pd(argc, argv, atoms));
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
    clock_free(x->job_clock);
    listener_free(x->listener);
}

static void *create(t_symbol *name, int argc, t_atom *argv)
{
    (void)name;
    eventtracker *x = (eventtracker *)pd_new(eventtracker_class);
    x->canvas = canvas_getcurrent();
    x->watcher = (dsp_watcher){dsp_watcher_class, x};
    pd_bind(&x->watcher.pd, gensym("pd-dsp-stopped"));
    x->created = now();

    listener_ports ports = {.object = x, .patience_ms = PATIENCE_MS, .locate = locate, .place = place};
    ports.deliver_clock = x->deliver_clock = clock_new(x, PD_METHOD(on_deliver_clock));
    ports.watch_clock = x->watch_clock = clock_new(x, PD_METHOD(on_watch_clock));
    ports.job_clock = x->job_clock = clock_new(x, PD_METHOD(on_job_clock));
    ports.note_outlet = outlet_new(&x->object, gensym("list"));
    ports.bend_outlet = outlet_new(&x->object, gensym("float"));
    ports.report_outlet = outlet_new(&x->object, NULL);

    host_atom atoms[HOST_MAX_ATOMS];
    x->listener = listener_new(&ports, sys_getsr(), atoms, atoms_from_pd(argc, argv, atoms));
    if (!x->listener) {
        pd_free(&x->object.ob_pd);
        return NULL;
    }
    for (const char *const *report = LISTENER_REPORTS; *report; report++)
        gensym(*report);
    intern_labels(x);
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
    for (int kind = 0; kind < JOB_KINDS; kind++)
        class_addmethod(c, PD_METHOD(on_order), gensym(listener_orders[kind]), A_GIMME, A_NULL);
    class_addmethod(c, PD_METHOD(on_flush), gensym("flush"), A_NULL);
    class_addmethod(c, PD_METHOD(on_reset), gensym("reset"), A_NULL);
    class_addmethod(c, PD_METHOD(on_print), gensym("print"), A_NULL);
    for (int parameter = 0; parameter < et_parameter_count(); parameter++)
        class_addmethod(c, PD_METHOD(on_setting), gensym(et_parameter_at(parameter).name), A_GIMME, A_NULL);
    eventtracker_class = c;

    dsp_watcher_class = class_new(gensym("eventtracker~ watcher"), NULL, NULL, sizeof(dsp_watcher), CLASS_PD, A_NULL);
    class_addbang(dsp_watcher_class, PD_METHOD(on_dsp_stopped));
}
