#include "max_files.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

_Static_assert((int)MAX_PATH_CHARS <= (int)HOST_PATH_BYTES, "Max's paths must fit");

struct used_file {
    used_file *next;
    short folder;
    char name[];
};

static void remember(used_file **list, const char *name, short folder)
{
    for (; *list; list = &(*list)->next)
        if ((*list)->folder == folder && strcmp((*list)->name, name) == 0)
            return;
    *list = calloc(1, sizeof **list + strlen(name) + 1);
    if (*list) {
        (*list)->folder = folder;
        strcpy((*list)->name, name);
    }
}

static bool read_bytes(const char *name, short folder, model_file *file)
{
    t_filehandle handle;
    if (path_opensysfile(name, folder, &handle, PATH_READ_PERM) != 0)
        return false;
    t_ptr_size size = 0;
    bool has_size = sysfile_geteof(handle, &size) == MAX_ERR_NONE;
    if (size > ET_MAX_MODEL_BYTES)
        size = ET_MAX_MODEL_BYTES + 1; /* enough for the core to call it oversized */
    unsigned char *bytes = has_size ? malloc(size + 1) : NULL;
    bool is_read = bytes && (size == 0 || sysfile_read(handle, &size, bytes) == MAX_ERR_NONE);
    sysfile_close(handle);
    if (!is_read) {
        free(bytes);
        return false;
    }
    file->bytes = bytes;
    file->size = size;
    return true;
}

bool max_files_read(used_file **list, const char *name, model_file *file)
{
    char file_name[MAX_PATH_CHARS]; /* Max cuts a full path down to the file's own name */
    short folder;
    t_fourcc type;
    bool fits = snprintf(file_name, sizeof file_name, "%s", name) < (int)sizeof file_name;
    if (!fits || locatefile_extended(file_name, &folder, &type, NULL, 0) != 0)
        return false;
    if (!read_bytes(file_name, folder, file)) /* Max gives no reason, but the system will */
        return path_toabsolutesystempath(folder, file_name, file->path) == MAX_ERR_NONE;
    remember(list, file_name, folder);
    return true;
}

void max_files_declare(const used_file *list, void *collective)
{
    for (; list; list = list->next)
        fileusage_addfile(collective, 0, list->name, list->folder);
}

void max_files_forget(used_file *list)
{
    for (used_file *next; list; list = next) {
        next = list->next;
        free(list);
    }
}

static bool join_path(short folder, const char *name, char path[MAX_PATH_CHARS])
{
    char folder_path[MAX_PATH_CHARS];
    return path_toabsolutesystempath(folder, "", folder_path) == MAX_ERR_NONE &&
           snprintf(path, MAX_PATH_CHARS, "%s/%s", folder_path, name) < MAX_PATH_CHARS;
}

/* Max spells a full path "Volume:/folder/file", and takes the system's spelling too. */
void max_files_place(const char *name, char path[HOST_PATH_BYTES])
{
    bool is_full = strchr("/\\~", name[0]) || strchr(name, ':');
    if (is_full ? path_nameconform(name, path, PATH_STYLE_NATIVE, PATH_TYPE_BOOT) != 0
                : !join_path(path_getdefault(), name, path))
        path[0] = '\0';
}

bool max_files_ask_to_save(char path[MAX_PATH_CHARS])
{
    char name[MAX_PATH_CHARS] = "mine.evt";
    short folder;
    t_fourcc type;
    return saveasdialog_extended(name, &folder, &type, NULL, 0) == 0 && join_path(folder, name, path);
}

/* Max has no type code for .evt, so the dialog shows every file. */
bool max_files_ask_to_open(char path[MAX_PATH_CHARS])
{
    char name[MAX_PATH_CHARS] = "";
    short folder;
    t_fourcc type;
    return open_dialog(name, &folder, &type, NULL, 0) == 0 && path_topathname(folder, name, path) == 0;
}
