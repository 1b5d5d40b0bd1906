/* The whois output of IANA, whose keys RIPE and several registries share. */
#include <string.h>
#include <strings.h>

#include "master/input/decode.h"
#include "master/input/formats.h"

struct parser {
    struct reading *reading;
    size_t line;
    struct builder builder;
    bool after_data;
};

static bool has_key(const char *line, const char *key)
{
    return strncasecmp(line, key, strlen(key)) == 0;
}

/* `domain:` alone could be Zonemaster's parameters in YAML. */
bool whois_recognises(const char *text)
{
    bool domain = false;
    for (const char *at = text; *(at += strspn(at, " \n")) != '\0'; at = reading_next_line(at)) {
        domain = domain || has_key(at, "domain:");
        if (has_key(at, "nserver:") || has_key(at, "ds-rdata:") ||
            (domain && has_key(at, "source:"))) {
            return true;
        }
    }
    return false;
}

/* Ends the word in place. At the end of the line it is empty. */
static char *take_word(char **rest)
{
    char *word = *rest + strspn(*rest, " ");
    *rest = strchrnul(word, ' ');
    if (**rest == ' ') {
        *(*rest)++ = '\0';
    }
    return word;
}

static bool finish_zone(struct parser *parser, struct error *error)
{
    const struct delegation *delegation = &parser->builder.delegation;
    const char *wanted = parser->reading->zone;
    if (delegation->zone == NULL || (wanted != NULL && !name_equal(delegation->zone, wanted))) {
        return true;
    }
    return delegation->nameservers.count > 0
               ? reading_add_zone(parser->reading, delegation, error)
               : error_set(error, "%s: %s has no nserver line, so it is not delegated",
                           delegation->source, delegation->zone);
}

static bool read_domain(struct parser *parser, char *rest, struct error *error)
{
    struct reading *reading = parser->reading;
    struct sized_name name;
    if (!reading_name(reading, take_word(&rest), NULL, &name, error) ||
        !reading_count_zone(reading, error)) {
        return false;
    }
    parser->builder = (struct builder){
        .arena = reading->arena,
        .any_address = reading->any_address,
        .delegation = {.zone = arena_string(reading->arena, name.name.text),
                       .source =
                           arena_format(reading->arena, "%s:%zu", reading->file, parser->line)},
    };
    return true;
}

static bool read_nserver(struct parser *parser, char *rest, struct error *error)
{
    struct sized_name name;
    struct nameserver *server =
        reading_name(parser->reading, take_word(&rest), NULL, &name, error)
            ? builder_add_nameserver(&parser->builder, name.name.text, error)
            : NULL;
    for (const char *word = NULL; server != NULL && *(word = take_word(&rest)) != '\0';) {
        struct address address;
        if (!field_address(word, &address, error) ||
            !builder_add_address(&parser->builder, server, &address, error)) {
            return false;
        }
    }
    return server != NULL;
}

static bool read_ds(struct parser *parser, char *rest, struct error *error)
{
    struct ds_text text;
    text.key_tag = take_word(&rest);
    text.algorithm = take_word(&rest);
    text.digest_type = take_word(&rest);
    text.digest = rest;
    return builder_read_ds(&parser->builder, &text, error);
}

static bool read_line(struct parser *parser, char *line, struct error *error)
{
    const bool is_server = has_key(line, "nserver:");
    const bool is_data = is_server || has_key(line, "ds-rdata:");
    const bool after_data = parser->after_data;
    parser->after_data = is_data;
    if (has_key(line, "domain:")) {
        return read_domain(parser, strchr(line, ':') + 1, error);
    }
    if (is_data && parser->builder.delegation.zone == NULL) {
        return error_set(error, "no \"domain:\" line before this one names the zone");
    }
    if (is_data) {
        return (is_server ? read_nserver : read_ds)(parser, strchr(line, ':') + 1, error);
    }
    /* An address that a mail program moved to the next line would be lost. */
    struct address address;
    const char *word = take_word(&line);
    return !after_data || !address_parse(word, &address) ||
           error_set(error, "the address %s belongs on the nserver line before it", word);
}

bool whois_parse(struct reading *reading, struct error *error)
{
    struct parser parser = {.reading = reading, .line = 1};
    for (char *rest = reading->text; rest != NULL; parser.line++) {
        char *line = strsep(&rest, "\n");
        line += strspn(line, " ");
        if (has_key(line, "domain:") && !finish_zone(&parser, error)) {
            return false;
        }
        if (!read_line(&parser, line, error)) {
            return error_prefix(error, "%s:%zu", reading->file, parser.line);
        }
    }
    return finish_zone(&parser, error);
}
