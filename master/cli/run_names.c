#include "master/cli/run_names.h"

#include <string.h>
#include <unistd.h>

#include "common/text.h"
#include "master/input/input.h"

static bool is_numbered(const char *word)
{
    return strcmp(word, "last") == 0 || (*word != '\0' && word[strspn(word, "0123456789")] == '\0');
}

static const char *store_hint(const char *word)
{
    return access(word, F_OK) == 0 ? "; if that file is a store, name it with --db" : "";
}

static bool not_a_run(const char *word, struct error *error)
{
    return error_set(error, "'%s' is not a run: give its number, its zone, 'last' or 'campaign'%s",
                     word, store_hint(word));
}

static bool find_numbered(struct store *store, const char *word, int64_t *number,
                          struct error *error)
{
    if (strcmp(word, "last") == 0) {
        return store_last_run(store, number, error);
    }
    uint64_t value = 0;
    const bool fits = text_to_number(word, STORE_MAX_RUN, &value);
    *number = (int64_t)value;
    return fits || not_a_run(word, error);
}

static bool add_number(struct arena *arena, int64_t number, struct run_numbers *runs,
                       struct error *error)
{
    FOR_EACH (known, *runs) {
        if (*known == number) {
            return true;
        }
    }
    *LIST_PUSH(arena, *runs) = number;
    return runs->count <= DELEGATION_MAX_ZONES ||
           error_set(error, "one command has a limit of %d runs", DELEGATION_MAX_ZONES);
}

static bool add_range(struct arena *arena, struct store *store, const char *from, const char *to,
                      struct run_numbers *runs, struct error *error)
{
    int64_t first = 0;
    int64_t last = 0;
    bool added = find_numbered(store, from, &first, error) &&
                 find_numbered(store, to, &last, error) &&
                 (first <= last || error_set(error, "the range %s-%s runs backwards", from, to));
    for (int64_t number = first; added && number <= last; number++) {
        added = add_number(arena, number, runs, error);
    }
    return added;
}

static bool add_campaign(struct arena *arena, struct store *store, struct run_numbers *runs,
                         struct error *error)
{
    struct run_numbers members = {0};
    bool added = store_last_campaign(store, arena, &members, error);
    FOR_EACH (number, members) {
        added = added && add_number(arena, *number, runs, error);
    }
    return added;
}

static bool add_zone(struct arena *arena, struct store *store, const char *word,
                     struct run_numbers *runs, struct error *error)
{
    const char *zone = input_name(arena, word, error);
    int64_t number = 0;
    if (zone == NULL) {
        return not_a_run(word, error);
    }
    return store_last_run_of(store, zone, &number, error) &&
           (number > 0 || error_set(error, "'%s' is not a run: the store has none of the zone %s%s",
                                    word, zone, store_hint(word))) &&
           add_number(arena, number, runs, error);
}

/* A zone that is called "last" or "7" takes its final dot. */
static bool add_word(struct arena *arena, struct store *store, const char *word,
                     struct run_numbers *runs, struct error *error)
{
    char *rest = arena_string(arena, word);
    const char *from = strsep(&rest, "-");
    const char *to = rest != NULL ? rest : from;
    if (is_numbered(from) && is_numbered(to)) {
        return add_range(arena, store, from, to, runs, error);
    }
    return strcmp(word, "campaign") == 0 ? add_campaign(arena, store, runs, error)
                                         : add_zone(arena, store, word, runs, error);
}

bool run_names_add(struct arena *arena, struct store *store, const char *argument,
                   struct run_numbers *runs, struct error *error)
{
    bool added = true;
    for (char *rest = arena_string(arena, argument); added && rest != NULL;) {
        const char *word = strsep(&rest, ",");
        added =
            *word != '\0' ? add_word(arena, store, word, runs, error) : not_a_run(argument, error);
    }
    return added;
}

bool run_names_find(struct arena *arena, struct store *store, const struct string_list *arguments,
                    struct run_numbers *runs, struct error *error)
{
    *runs = (struct run_numbers){0};
    FOR_EACH (argument, *arguments) {
        if (!run_names_add(arena, store, *argument, runs, error)) {
            return false;
        }
    }
    return true;
}
