/* The part of Pd's binary interface that our objects use, so that building them needs no Pd installation.
 * Define ET_USE_PD_HEADER to compile against Pd's own m_pd.h in its place, as the tests do.
 *
 * Never use Pd's global symbols (s_list and its kin): each libpd instance has its own. Call gensym.
 * On Windows the import library is made from the lines below that start with PD_API.
 */
#ifndef PD_ABI_H
#define PD_ABI_H

#include <stddef.h>
#include <stdint.h>

#ifdef _WIN32
#define PD_EXPORT __declspec(dllexport)
#else
#define PD_EXPORT __attribute__((visibility("default")))
#endif

#ifdef ET_USE_PD_HEADER
#include <m_pd.h>
#define PD_SIGNAL_HAS_OVERLAP (PD_MINOR_VERSION >= 54)
#else

#ifdef _WIN32
#define PD_API __declspec(dllimport)
#else
#define PD_API extern
#endif

#ifndef PD_FLOATSIZE
#define PD_FLOATSIZE 32
#endif
#if PD_FLOATSIZE == 64
typedef double t_float;
#define class_new class_new64 /* a Pd of the other precision then refuses the object */
#else
typedef float t_float;
#endif
typedef t_float t_sample, t_floatarg;
typedef intptr_t t_int;

typedef struct pd_class t_class;
typedef struct pd_outlet t_outlet;
typedef struct pd_clock t_clock;
typedef struct pd_canvas t_canvas;
typedef t_class *t_pd;

/* Pd allocates symbols and signals, so only the leading fields that we read are declared. */
typedef struct {
    const char *s_name;
} t_symbol;

#define PD_SIGNAL_HAS_OVERLAP 1
typedef struct {
    int s_n;
    t_sample *s_vec;
    t_float s_sr;
    int s_nchans, s_overlap; /* these mean something else before Pd 0.54 */
} t_signal;

/* The head of every box: its class, then four links and a place on the canvas that only Pd touches. */
typedef struct {
    t_pd ob_pd;
    void *links[4];
    short place[4];
#ifdef _WIN32
    int kind; /* a bit-field, which has a word to itself on Windows */
#endif
} t_object;

typedef enum { A_NULL = 0, A_FLOAT = 1, A_SYMBOL = 2, A_DEFFLOAT = 6, A_GIMME = 10, A_CANT = 11 } t_atomtype;

typedef struct {
    t_atomtype a_type;
    union {
        t_float w_float;
        t_symbol *w_symbol;
    } a_w;
} t_atom;

enum { CLASS_DEFAULT = 0, CLASS_PD = 1, MAXPDSTRING = 1000 };

typedef void (*t_method)(void);
typedef void *(*t_newmethod)(void);
typedef t_int *(*t_perfroutine)(t_int *arguments);

PD_API t_symbol *gensym(const char *text);
PD_API void post(const char *format, ...);
PD_API void pd_error(const void *object, const char *format, ...);
PD_API void sys_getversion(int *major, int *minor, int *bugfix);

PD_API t_class *class_new(t_symbol *name, t_newmethod create, t_method destroy, size_t size, int flags,
                          t_atomtype argument, ...);
PD_API void class_addmethod(t_class *type, t_method method, t_symbol *selector, t_atomtype argument, ...);
PD_API void class_addbang(t_class *type, t_method method);
PD_API void class_addlist(t_class *type, t_method method);
PD_API void class_addanything(t_class *type, t_method method);
PD_API void class_domainsignalin(t_class *type, int scalar_offset);
PD_API const char *class_getname(const t_class *type);

PD_API t_pd *pd_new(t_class *type);
PD_API void pd_free(t_pd *object);
PD_API void pd_bind(t_pd *object, t_symbol *name);
PD_API void pd_unbind(t_pd *object, t_symbol *name);

PD_API t_outlet *outlet_new(t_object *owner, t_symbol *type);
PD_API void outlet_bang(t_outlet *outlet);
PD_API void outlet_float(t_outlet *outlet, t_float number);
PD_API void outlet_list(t_outlet *outlet, t_symbol *selector, int count, t_atom *atoms);
PD_API void outlet_anything(t_outlet *outlet, t_symbol *selector, int count, t_atom *atoms);

PD_API t_clock *clock_new(void *owner, t_method tick);
PD_API void clock_delay(t_clock *clock, double delay_ms);
PD_API void clock_unset(t_clock *clock);
PD_API void clock_free(t_clock *clock);
PD_API double clock_getlogicaltime(void);
PD_API double clock_gettimesince(double logical_time);

PD_API double sys_getrealtime(void);
PD_API t_float sys_getsr(void);
PD_API void dsp_add(t_perfroutine perform, int argument_count, ...);

PD_API t_canvas *canvas_getcurrent(void);
PD_API int canvas_open(const t_canvas *canvas, const char *name, const char *suffix, char *folder, char **file_name,
                       unsigned int folder_size, int is_binary);
PD_API void canvas_makefilename(const t_canvas *canvas, const char *name, char *path, int path_size);
PD_API int sys_close(int descriptor);

#endif
#endif
