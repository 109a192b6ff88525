#include "disk.h"

#include <errno.h>
#include <stdatomic.h>
#include <stdio.h>
#include <stdlib.h>

enum { LONG_PATH_BYTES = 4200 }; /* the system's longest, and a suffix */

#ifdef _WIN32
#include <io.h>
#include <process.h>
#include <windows.h>

static const wchar_t *widen(const char *text, wchar_t wide[LONG_PATH_BYTES])
{
    return MultiByteToWideChar(CP_UTF8, 0, text, -1, wide, LONG_PATH_BYTES) ? wide : L"";
}

static FILE *open_file(const char *path, const char *mode)
{
    wchar_t wide_path[LONG_PATH_BYTES], wide_mode[LONG_PATH_BYTES];
    return _wfopen(widen(path, wide_path), widen(mode, wide_mode));
}

/* Windows itself refuses to replace a folder or a read-only file. */
static bool find_target(const char *path, char target[LONG_PATH_BYTES])
{
    snprintf(target, LONG_PATH_BYTES, "%s", path);
    return true;
}

static bool sync_file(FILE *file) { return _commit(_fileno(file)) == 0; }

static bool move_file(const char *from, const char *to)
{
    wchar_t wide_from[LONG_PATH_BYTES], wide_to[LONG_PATH_BYTES];
    errno = EACCES; /* the usual cause; this call does not set it */
    return MoveFileExW(widen(from, wide_from), widen(to, wide_to), MOVEFILE_REPLACE_EXISTING | MOVEFILE_WRITE_THROUGH);
}

static void remove_file(const char *path)
{
    wchar_t wide[LONG_PATH_BYTES];
    _wremove(widen(path, wide));
}

#else
#include <sys/stat.h>
#include <unistd.h>

static FILE *open_file(const char *path, const char *mode) { return fopen(path, mode); }

/* A rename would replace a link in place of its file, and would replace a device or a read-only file too. */
static bool find_target(const char *path, char target[LONG_PATH_BYTES])
{
    struct stat about;
    if (stat(path, &about) != 0) {
        snprintf(target, LONG_PATH_BYTES, "%s", path);
        return true;
    }
    errno = S_ISDIR(about.st_mode) ? EISDIR : EACCES;
    return S_ISREG(about.st_mode) && (about.st_mode & S_IWUSR) && realpath(path, target);
}

static bool sync_file(FILE *file) { return fsync(fileno(file)) == 0 || errno == EINVAL || errno == ENOTSUP; }

static bool move_file(const char *from, const char *to) { return rename(from, to) == 0; }

static void remove_file(const char *path) { unlink(path); }
#endif

unsigned char *disk_read(const char *path, size_t capacity, size_t *size)
{
    FILE *file = open_file(path, "rb");
    if (!file)
        return NULL;
    unsigned char *bytes = malloc(capacity); /* pages that stay unwritten cost nothing */
    *size = bytes ? fread(bytes, 1, capacity, file) : 0;
    unsigned char *fitted = bytes && !ferror(file) ? realloc(bytes, *size + 1) : NULL;
    int cause = errno;
    if (!fitted)
        free(bytes);
    fclose(file);
    errno = cause;
    return fitted;
}

bool disk_replace(const char *path, const unsigned char *bytes, size_t size)
{
    static atomic_uint serial; /* two objects may write to one name at once */
    char target[LONG_PATH_BYTES], temporary[LONG_PATH_BYTES + 32];
    if (!find_target(path, target))
        return false;
    snprintf(temporary, sizeof temporary, "%s.%d-%u.part", target, (int)getpid(), atomic_fetch_add(&serial, 1));
    FILE *file = open_file(temporary, "wb");
    if (!file)
        return false;
    bool is_whole = fwrite(bytes, 1, size, file) == size && fflush(file) == 0 && sync_file(file);
    if (fclose(file) == 0 && is_whole && move_file(temporary, target))
        return true;
    int cause = errno;
    remove_file(temporary);
    errno = cause;
    return false;
}
