#include "master/report/model/json_fields.h"

#include <stdlib.h>
#include <string.h>

#include "common/alloc.h"
#include "common/text.h"
#include "master/dns/edns.h"

json_t *field_new_text(const char *text)
{
    if (text == NULL) {
        return alloc_check(json_null());
    }
    char *printable = text_printable_new(text, strlen(text));
    json_t *string = json_string_nocheck(printable);
    free(printable);
    return alloc_check(string);
}

json_t *field_new_texts(const struct string_list *texts)
{
    json_t *array = alloc_check(json_array());
    FOR_EACH (text, *texts) {
        json_array_append_new(array, field_new_text(*text));
    }
    return array;
}

json_t *field_new_extended_error(const struct extended_error *error)
{
    char *text = text_printable_new((const char *)error->text, error->text_size);
    json_t *json = json_pack("{s:i, s:s?, s:s}", "code", error->code, "name",
                             edns_error_name(error->code), "text", text);
    free(text);
    return alloc_check(json);
}

json_t *field_new_extended_errors(const struct response *response)
{
    json_t *errors = NULL;
    struct edns edns = response_edns(response);
    for (struct extended_error error; edns_next_error(&edns, &error);) {
        errors = errors != NULL ? errors : alloc_check(json_array());
        json_array_append_new(errors, field_new_extended_error(&error));
    }
    return errors;
}

void fields_write_line(FILE *out, const json_t *value)
{
    json_dumpf(value, out, JSON_ENSURE_ASCII | JSON_ENCODE_ANY);
    fputc('\n', out);
}
