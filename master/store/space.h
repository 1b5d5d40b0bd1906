/* The room that a store takes on its disk. Deleting rows needs room too, for SQLite's journal, and
 * these functions find that room on a disk that is full. `fd` is the store's file, open for
 * writing. Closing it drops SQLite's locks, so it must outlive every transaction. */
#pragma once

#include "master/store/sql.h"

/* Sets a little of the disk aside, where the file system can. The file's bytes do not change. */
void space_reserve(int fd);
MUST_USE bool space_release_reserve(struct store *store, int fd, struct error *error);
/* Returns the store's free pages to the file system. */
MUST_USE bool space_give_back(struct store *store, int fd, struct error *error);
