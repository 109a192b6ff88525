/* Models as Max sees files. In a collective, a standalone or a frozen Max for Live device, a file has no path on
 * any disk, and only Max's own calls can read it. All of this belongs to the main thread. */
#ifndef MAX_FILES_H
#define MAX_FILES_H

#include "model_file.h"

#include "max_glue.h"

typedef struct used_file used_file; /* a list of the files that an object has read; NULL is an empty one */

/* Finds `name`, reads its bytes and adds it to the list. Returns false if there is no such file. */
bool max_files_read(used_file **list, const char *name, model_file *file);
/* Has Max put every file of the list into the collective that it is building. */
void max_files_declare(const used_file *list, void *collective);
void max_files_forget(used_file *list);

/* The system's path for a file to be written: a bare name goes into Max's default folder. "" if there is none. */
void max_files_place(const char *name, char path[HOST_PATH_BYTES]);

/* Each shows a file dialog, and returns false if the user cancelled it. */
bool max_files_ask_to_open(char path[MAX_PATH_CHARS]);
bool max_files_ask_to_save(char path[MAX_PATH_CHARS]);

#endif
