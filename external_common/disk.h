/* Whole files, by UTF-8 paths, on every system. On failure, errno says why. */
#ifndef DISK_H
#define DISK_H

#include <stdbool.h>
#include <stddef.h>

/* Returns at most `capacity` bytes, from malloc, or NULL. */
unsigned char *disk_read(const char *path, size_t capacity, size_t *size);

/* Writes beside `path`, and renames only once the disk has it all: an earlier file is replaced whole or not at all. */
bool disk_replace(const char *path, const unsigned char *bytes, size_t size);

#endif
