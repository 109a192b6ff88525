/* Stands in for the Max SDK where there is none: the calls that our wrappers make, in our own words. It serves
 * the test host only. Its structures are not Max's, so nothing built with it may be loaded into Max. */
#ifndef STAND_IN_EXT_H
#define STAND_IN_EXT_H

#include <stddef.h>
#include <stdint.h>

typedef intptr_t t_atom_long, t_max_err;
typedef uint32_t t_fourcc;
typedef size_t t_ptr_size;
typedef void t_outlet, t_clock, t_qelem, *t_filehandle;
typedef void *(*method)(void *);
typedef struct stand_in_class t_class;
typedef struct { void *reserved[4]; } t_object;
typedef struct { char *s_name; } t_symbol;
typedef struct {
    short a_type;
    union { t_atom_long w_long; double w_float; t_symbol *w_sym; } a_w;
} t_atom;

enum { A_LONG = 1, A_FLOAT = 2, A_SYM = 3, A_GIMME = 8, A_CANT = 9 };
enum { MAX_ERR_NONE = 0, MAX_ERR_OUT_OF_MEM = -4, MAX_PATH_CHARS = 2048, ASSIST_INLET = 1, ASSIST_OUTLET = 2 };
enum { PATH_READ_PERM = 1, PATH_STYLE_NATIVE = 1, PATH_TYPE_BOOT = 3 };

#ifdef _WIN32
#define C74_EXPORT __declspec(dllexport)
#else
#define C74_EXPORT __attribute__((visibility("default")))
#endif
C74_EXPORT void ext_main(void *module);

t_symbol *gensym(const char *text);
long atom_gettype(const t_atom *atom);
double atom_getfloat(const t_atom *atom);
t_symbol *atom_getsym(const t_atom *atom);
t_max_err atom_setlong(t_atom *atom, t_atom_long number);
t_max_err atom_setfloat(t_atom *atom, double number);
t_max_err atom_setsym(t_atom *atom, t_symbol *word);
t_max_err atom_alloc_array(long least, long *count, t_atom **atoms, char *has_allocated);

t_class *class_new(const char *name, const method create, const method destroy, long size, const method menu,
                   short argument, ...);
t_max_err class_addmethod(t_class *type, const method function, const char *name, ...);
t_max_err class_register(t_symbol *name_space, t_class *type);
void *object_alloc(t_class *type);
t_max_err object_free(void *object);
void object_post(t_object *object, const char *format, ...);
void object_error(t_object *object, const char *format, ...);

/* Max passes every such call ten pointers, whatever the caller gave. */
void *object_method_imp(void *object, void *selector, void *a, void *b, void *c, void *d, void *e, void *f, void *g,
                        void *h);
#define STAND_IN_CALL(object, selector, a, b, c, d, ...) \
    object_method_imp(object, selector, (void *)(a), (void *)(b), (void *)(c), (void *)(d), NULL, NULL, NULL, NULL)
#define object_method(...) STAND_IN_CALL(__VA_ARGS__, 0, 0, 0, 0, 0)

t_object *attribute_new(const char *name, t_symbol *type, long flags, method get, method set);
t_object *attr_offset_array_new(const char *name, t_symbol *type, long size, long flags, method get, method set,
                                long count_offset, long offset);
t_max_err class_addattr(t_class *type, t_object *attribute);
t_max_err class_attr_addattr_parse(t_class *type, const char *name, const char *property, t_symbol *value_type,
                                   long flags, const char *value);
t_max_err object_attr_touch(t_object *object, t_symbol *name);
long attr_args_offset(short count, t_atom *atoms);
void attr_args_process(void *object, short count, t_atom *atoms);

void *outlet_new(void *object, const char *type);
void *outlet_bang(t_outlet *outlet);
void *outlet_float(t_outlet *outlet, double number);
void *outlet_list(t_outlet *outlet, t_symbol *unused, short count, t_atom *atoms);
void *outlet_anything(t_outlet *outlet, t_symbol *selector, short count, t_atom *atoms);

t_clock *clock_new(void *object, method tick);
void clock_fdelay(t_clock *clock, double delay_ms);
void clock_unset(t_clock *clock);
void clock_getftime(double *now_ms);
void *qelem_new(void *object, method tick);
void qelem_set(t_qelem *qelem);
void qelem_free(t_qelem *qelem);
void *defer(void *object, method function, t_symbol *selector, short count, t_atom *atoms);
void schedule_delay(void *object, method function, long delay_ms, t_symbol *selector, short count, t_atom *atoms);

short locatefile_extended(char *name, short *folder, t_fourcc *type, const t_fourcc *types, short type_count);
t_max_err path_toabsolutesystempath(const short folder, const char *name, char *path);
short path_topathname(const short folder, const char *name, char *path);
short path_opensysfile(const char *name, const short folder, t_filehandle *handle, short permission);
t_max_err sysfile_geteof(t_filehandle handle, t_ptr_size *size);
t_max_err sysfile_read(t_filehandle handle, t_ptr_size *size, void *bytes);
t_max_err sysfile_close(t_filehandle handle);
void fileusage_addfile(void *collective, long flags, const char *name, short folder);
short path_getdefault(void);
short path_nameconform(const char *name, char *conformed, long style, long type);
short saveasdialog_extended(char *name, short *folder, t_fourcc *type, t_fourcc *types, short type_count);
short open_dialog(char *name, short *folder, t_fourcc *type, t_fourcc *types, short type_count);

#endif
