/* Files, as Max offers them. The search path is two subfolders of the working folder, so a file that is opened by
 * its bare name fails. "search" is a folder on a disk. "collective" imitates the inside of a collective, whose files
 * have no path that the system knows. A dialog chooses the file "chosen.evt" in the folder "elsewhere", which is not
 * searched, and is cancelled if that folder has no file "choose". */
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "test_host.h"

enum { COLLECTIVE = 1, SEARCH, ELSEWHERE, FOLDER_END };
static const char *const FOLDERS[] = {NULL, "collective", "search", "elsewhere"};

static FILE *open_in(short folder, const char *name)
{
    test_require(test_current_role() == MAIN_THREAD, "files belong to the main thread");
    test_require(folder >= COLLECTIVE && folder < FOLDER_END, "a path's number must come from Max");
    char path[MAX_PATH_CHARS];
    snprintf(path, sizeof path, "%s/%s", FOLDERS[folder], name);
    return fopen(path, "rb");
}

static bool exists(short folder, const char *name)
{
    FILE *file = open_in(folder, name);
    return file && fclose(file) == 0;
}

t_max_err path_toabsolutesystempath(const short folder, const char *name, char *path)
{
    char root[MAX_PATH_CHARS / 2];
    test_require(getcwd(root, sizeof root), "the working folder must have a short path");
    snprintf(path, MAX_PATH_CHARS, "%s/%s/%s", root, folder == COLLECTIVE ? "patch.mxf" : FOLDERS[folder], name);
    return MAX_ERR_NONE;
}

short path_topathname(const short folder, const char *name, char *path)
{
    snprintf(path, MAX_PATH_CHARS, "%s:/%s", FOLDERS[folder], name);
    return !exists(folder, name);
}

/* Cuts a full path down to the file's own name. Returns its folder, or 0 if it was no full path. */
static short split_path(char *name)
{
    char *colon = strstr(name, ":/");
    for (short folder = COLLECTIVE; colon && folder < FOLDER_END; folder++)
        if (strncmp(name, FOLDERS[folder], (size_t)(colon - name)) == 0) {
            memmove(name, colon + 2, strlen(colon + 2) + 1);
            return folder;
        }
    return 0;
}

short locatefile_extended(char *name, short *folder, t_fourcc *type, const t_fourcc *types, short type_count)
{
    (void)types, (void)type_count;
    *type = 0;
    *folder = split_path(name);
    if (!*folder)
        *folder = exists(COLLECTIVE, name) ? COLLECTIVE : SEARCH;
    return !exists(*folder, name);
}

short path_opensysfile(const char *name, const short folder, t_filehandle *handle, short permission)
{
    test_require(permission == PATH_READ_PERM, "this host opens files only to read them");
    *handle = (t_filehandle)open_in(folder, name);
    return !*handle;
}

static long length_of(FILE *file)
{
    long length = fseek(file, 0, SEEK_END) == 0 ? ftell(file) : 0;
    rewind(file);
    return length;
}

t_max_err sysfile_geteof(t_filehandle handle, t_ptr_size *size)
{
    *size = (t_ptr_size)length_of((FILE *)handle);
    return MAX_ERR_NONE;
}

t_max_err sysfile_read(t_filehandle handle, t_ptr_size *size, void *bytes)
{
    *size = fread(bytes, 1, *size, (FILE *)handle);
    return ferror((FILE *)handle);
}

t_max_err sysfile_close(t_filehandle handle) { return fclose((FILE *)handle); }

void fileusage_addfile(void *collective, long flags, const char *name, short folder)
{
    test_require(collective && flags == 0 && exists(folder, name), "only a file that exists can join a collective");
    printf("fileusage: %s/%s\n", FOLDERS[folder], name);
}

short open_dialog(char *name, short *folder, t_fourcc *type, t_fourcc *types, short type_count)
{
    (void)types, (void)type_count;
    strcpy(name, "chosen.evt");
    *folder = ELSEWHERE;
    *type = 0;
    return !exists(ELSEWHERE, "choose");
}

short saveasdialog_extended(char *name, short *folder, t_fourcc *type, t_fourcc *types, short type_count)
{
    return open_dialog(name, folder, type, types, type_count);
}

short path_getdefault(void) { return SEARCH; }

short path_nameconform(const char *name, char *conformed, long style, long type)
{
    test_require(style == PATH_STYLE_NATIVE && type == PATH_TYPE_BOOT, "this host conforms only to the system's paths");
    const char *colon = strstr(name, ":/");
    snprintf(conformed, MAX_PATH_CHARS, "%.*s%s", colon ? (int)(colon - name) : 0, name, colon ? colon + 1 : name);
    return 0;
}

double *test_read_samples(const char *path, long *count)
{
    FILE *file = fopen(path, "rb");
    test_require(file, "the audio file must exist");
    *count = length_of(file) / (long)sizeof(float);
    double *samples = calloc((size_t)*count + 1, sizeof *samples);
    float sample;
    for (long i = 0; i < *count && fread(&sample, sizeof sample, 1, file); i++)
        samples[i] = sample;
    fclose(file);
    return samples;
}
