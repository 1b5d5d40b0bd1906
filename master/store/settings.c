#include "master/store/settings.h"

#include <string.h>

enum kind {
    KIND_SUITE,
    KIND_TEXT,
    KIND_OPTIONAL_TEXT,
    KIND_NAME,
    KIND_OPTIONAL_NAME,
    KIND_FLAG,
    KIND_COUNT,
    KIND_TIME
};

#define SETTING(name, kind, member)                       \
    {                                                     \
        (name), (kind), offsetof(struct evidence, member) \
    }

static const struct {
    const char *name;
    enum kind kind;
    size_t offset;
} settings[] = {
    SETTING("cases", KIND_TEXT, settings.cases),
    SETTING("subdomain", KIND_NAME, settings.subdomain),
    SETTING("recursion_name", KIND_OPTIONAL_NAME, settings.recursion_name),
    SETTING("min_nodes", KIND_COUNT, settings.min_nodes),
    SETTING("query_timeout_ms", KIND_COUNT, settings.query_timeout_ms),
    SETTING("stall_timeout_ms", KIND_COUNT, settings.stall_timeout_ms),
    SETTING("ipv4", KIND_FLAG, settings.ipv4),
    SETTING("ipv6", KIND_FLAG, settings.ipv6),
    SETTING("local", KIND_FLAG, settings.local),
    SETTING("public_suffix", KIND_FLAG, settings.public_suffix),
    SETTING("master_version", KIND_TEXT, master_version),
    SETTING("libraries", KIND_TEXT, libraries),
    SETTING("finished_ms", KIND_TIME, finished_ms),
    SETTING("suite", KIND_SUITE, settings.suite),
    SETTING("resolver", KIND_OPTIONAL_TEXT, settings.resolver),
    SETTING("asn_source", KIND_OPTIONAL_NAME, settings.asn_source),
    SETTING("count_duplicates", KIND_FLAG, settings.count_duplicates),
    SETTING("serial_difference", KIND_COUNT, settings.serial_difference),
    SETTING("ancestors", KIND_OPTIONAL_TEXT, delegation.ancestors),
    SETTING("live_servers", KIND_OPTIONAL_TEXT, delegation.live_servers),
    SETTING("trust_anchor", KIND_OPTIONAL_TEXT, settings.trust_anchor),
    SETTING("names", KIND_OPTIONAL_TEXT, settings.names),
    SETTING("sample", KIND_COUNT, settings.sample),
    SETTING("sample_seed", KIND_COUNT, settings.sample_seed),
    SETTING("expiry_warning_s", KIND_COUNT, settings.expiry_warning_s),
    SETTING("command", KIND_OPTIONAL_TEXT, settings.command),
    SETTING("profile", KIND_OPTIONAL_TEXT, settings.profile),
};

_Static_assert(COUNT_OF(settings) == SETTING_COUNT, "SETTING_COUNT counts the settings");

void setting_row(const struct evidence *evidence, size_t index, struct value row[2])
{
    const void *member = (const char *)evidence + settings[index].offset;
    row[0] = value_text(settings[index].name);
    switch (settings[index].kind) {
    case KIND_SUITE:
        row[1] = value_text(suite_name(*(const enum suite *)member));
        break;
    case KIND_FLAG:
        row[1] = value_integer(*(const bool *)member);
        break;
    case KIND_COUNT:
        row[1] = value_integer(*(const uint32_t *)member);
        break;
    case KIND_TIME:
        row[1] = value_integer(*(const int64_t *)member);
        break;
    default:
        row[1] = value_text(*(const char *const *)member);
    }
}

static void read_member(void *member, enum kind kind, struct fields *fields)
{
    switch (kind) {
    case KIND_TEXT:
        *(const char **)member = fields_text(fields);
        break;
    case KIND_SUITE:
        fields_require(fields, suite_parse(fields_text(fields), member));
        break;
    case KIND_OPTIONAL_TEXT:
        *(const char **)member = fields_optional_text(fields);
        break;
    case KIND_NAME:
        *(const char **)member = fields_name(fields);
        break;
    case KIND_OPTIONAL_NAME:
        *(const char **)member = fields_skip_null(fields) ? NULL : fields_name(fields);
        break;
    case KIND_FLAG:
        *(bool *)member = fields_flag(fields);
        break;
    case KIND_COUNT:
        *(uint32_t *)member = (uint32_t)fields_integer(fields, 0, UINT32_MAX);
        break;
    case KIND_TIME:
        *(int64_t *)member = fields_time(fields);
        break;
    }
}

uint32_t setting_read(struct evidence *evidence, struct fields *fields)
{
    const char *name = fields_text(fields);
    for (size_t i = 0; i < SETTING_COUNT; i++) {
        if (strcmp(name, settings[i].name) == 0) {
            read_member((char *)evidence + settings[i].offset, settings[i].kind, fields);
            return 1U << i;
        }
    }
    return 0;
}
