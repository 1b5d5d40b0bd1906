#include "master/input/root.h"

#include <string.h>
#include <unistd.h>

#include "common/text.h"
#include "master/dns/base_n.h"
#include "master/dns/signature.h"
#include "master/input/builder.h"
#include "master/input/decode.h"
#include "master/input/file.h"
#include "master/input/zone_records.h"

#define SYSTEM_TRUST_ANCHOR "/usr/share/dns/root.ds"
/* KSK-2017 and KSK-2024. */
#define BUILT_IN_TRUST_ANCHOR                                                     \
    "20326 8 2 e06d44b80b8f1d39a95c0b0d7c65d08458e880409bbc683457104237c7f8ec8d;" \
    "38696 8 2 683d2d0acb8c9b712a1948b27f741219298d0a450d612c483af444a4c0fb2b16"

enum { KEY_HEADER_SIZE = 4, MAX_KEY_SIZE = 2048 };

typedef bool record_handler(struct zone_reader *reader, const struct zone_record *record,
                            struct builder *root, struct error *error);

static bool read_records(const struct input_file *file, record_handler *handle,
                         struct builder *root, struct error *error)
{
    struct string_list notes = {0};
    struct reading reading = {
        .file = file->name,
        .text = decode_file(root->arena, file->name, file->bytes, file->size, error),
        .arena = root->arena,
        .scratch = root->arena,
        .notes = &notes};
    if (reading.text == NULL) {
        return false;
    }
    struct zone_reader reader = {0};
    zone_reader_start(&reader, &reading);
    struct zone_record record;
    do {
        if (!zone_reader_next(&reader, &record, error) ||
            (record.type != 0 && !handle(&reader, &record, root, error))) {
            return error_prefix(error, "%s:%zu", file->name, record.line);
        }
    } while (record.type != 0);
    return true;
}

static bool read_ns(struct zone_reader *reader, const struct zone_record *record,
                    struct builder *root, struct error *error)
{
    if (record->type != LDNS_RR_TYPE_NS || !name_equal(record->owner, ".")) {
        return true;
    }
    struct sized_name name;
    return (record->data.count == 1 || error_set(error, "an NS record takes one name")) &&
           zone_reader_name(reader, record->data.items[0], &name, error) &&
           builder_add_nameserver(root, name.name.text, error) != NULL;
}

static bool read_address(struct zone_reader *reader, const struct zone_record *record,
                         struct builder *root, struct error *error)
{
    (void)reader;
    const bool v6 = record->type == LDNS_RR_TYPE_AAAA;
    struct nameserver *server = builder_find_nameserver(root, record->owner);
    if (server == NULL || !(v6 || record->type == LDNS_RR_TYPE_A)) {
        return true;
    }
    struct address address;
    return (record->data.count == 1 || error_set(error, "an address record takes one address")) &&
           field_address_of_family(record->data.items[0], v6, &address, error) &&
           builder_add_address(root, server, &address, error);
}

bool root_read_hints(struct arena *arena, const char *path, struct delegation *root,
                     struct error *error)
{
    struct builder builder = {.arena = arena, .delegation = {.zone = ".", .source = path}};
    struct input_file file;
    if (!file_load(arena, path, &file, error) || !read_records(&file, read_ns, &builder, error) ||
        !read_records(&file, read_address, &builder, error)) {
        return false;
    }
    *root = builder.delegation;
    return builder.addresses.count > 0 ||
           error_set(error, "%s: no NS record of the root whose server has an address", path);
}

static bool read_ds(char *const *words, size_t count, struct builder *root, struct error *error)
{
    struct buffer digest = {0};
    for (size_t i = 3; i < count; i++) {
        buffer_add_text(&digest, words[i]);
    }
    const struct ds_text text = {words[0], words[1], words[2], buffer_finish(&digest, root->arena)};
    return builder_read_ds(root, &text, error);
}

static bool read_key(const struct words *data, struct builder *root, struct error *error)
{
    uint8_t rdata[KEY_HEADER_SIZE + MAX_KEY_SIZE];
    uint64_t flags = 0;
    uint64_t protocol = 0;
    uint64_t algorithm = 0;
    size_t size = 0;
    if (!text_to_number(data->items[0], UINT16_MAX, &flags) ||
        !text_to_number(data->items[1], UINT8_MAX, &protocol) ||
        !text_to_number(data->items[2], UINT8_MAX, &algorithm) ||
        !base_n_decode(BASE_64, (const char *const *)data->items + 3, data->count - 3,
                       rdata + KEY_HEADER_SIZE, MAX_KEY_SIZE, &size)) {
        return error_set(error, "a DNSKEY record takes three numbers and a key in base64");
    }
    const uint8_t header[KEY_HEADER_SIZE] = {(uint8_t)(flags >> 8), (uint8_t)flags,
                                             (uint8_t)protocol, (uint8_t)algorithm};
    memcpy(rdata, header, sizeof(header));
    const struct record key = {".", LDNS_RR_TYPE_DNSKEY, LDNS_RR_CLASS_IN,
                               (uint16_t)(KEY_HEADER_SIZE + size), .rdata = rdata};
    char *text = arena_string(root->arena, ds_text_of_key(root->arena, &key));
    char *words[4];
    for (size_t i = 0; i < COUNT_OF(words); i++) {
        words[i] = strsep(&text, " ");
    }
    return read_ds(words, COUNT_OF(words), root, error);
}

static bool read_anchor(struct zone_reader *reader, const struct zone_record *record,
                        struct builder *root, struct error *error)
{
    (void)reader;
    if (record->type != LDNS_RR_TYPE_DS && record->type != LDNS_RR_TYPE_DNSKEY) {
        return true;
    }
    if (!name_equal(record->owner, ".")) {
        return error_set(error, "a trust anchor for %s; only the root's can be given",
                         record->owner);
    }
    if (record->data.count < 4) {
        return error_set(error, "a DS or DNSKEY record has four fields");
    }
    return record->type == LDNS_RR_TYPE_DS
               ? read_ds((char *const *)record->data.items, record->data.count, root, error)
               : read_key(&record->data, root, error);
}

const char *root_read_trust_anchor(struct arena *arena, const char *path, struct error *error)
{
    if (path == NULL && access(SYSTEM_TRUST_ANCHOR, R_OK) != 0) {
        return BUILT_IN_TRUST_ANCHOR;
    }
    struct builder root = {.arena = arena, .delegation = {.zone = "."}};
    struct input_file file;
    if (!file_load(arena, path != NULL ? path : SYSTEM_TRUST_ANCHOR, &file, error) ||
        !read_records(&file, read_anchor, &root, error)) {
        return NULL;
    }
    if (root.delegation.ds.count == 0) {
        error_set(error, "%s: no DS or DNSKEY record of the root", file.name);
        return NULL;
    }
    struct buffer text = {0};
    FOR_EACH (ds, root.delegation.ds) {
        char digest[2 * FIELD_MAX_DIGEST + 1];
        text_hex(digest, ds->digest, ds->digest_size);
        buffer_separate(&text, ";");
        buffer_format(&text, "%u %u %u %s", ds->key_tag, ds->algorithm, ds->digest_type, digest);
    }
    return buffer_finish(&text, arena);
}
