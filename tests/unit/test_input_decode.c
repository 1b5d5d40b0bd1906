#include <iconv.h>

#include "master/input/decode.h"
#include "tests/unit/input_text.h"

static const struct {
    reader *read;
    const char *text;
    const char *expected;
} samples[] = {
    {read_delegations, "; Москва \U0001f310\nрф NS ns.рф\nns.рф A 192.0.2.1\n",
     "xn--p1ai. ns.xn--p1ai./192.0.2.1"},
    {read_delegations,
     "\n{\"dns.nameservers\": [\n{\"name\": \"рф\", \"nameservers\": [{\"name\": \"a\"}]}]}\n",
     "xn--p1ai. a."},
    {read_nodes, "a city=\"東京 \U0001f310\"\nb pdt\n",
     "a: - a 0 city=<東京 \U0001f310> | b: pdt b 0"},
};

struct style {
    const char *start;
    const char *space;
    const char *newline;
};

static void restyle(struct buffer *out, const char *text, const struct style *style)
{
    buffer_add_text(out, style->start);
    for (; *text != '\0'; text++) {
        if (*text == ' ' || *text == '\n') {
            buffer_add_text(out, *text == ' ' ? style->space : style->newline);
        } else {
            buffer_add(out, text, 1);
        }
    }
}

static void check_encoded(size_t sample, const struct style *style, const char *encoding)
{
    struct buffer text = {0};
    restyle(&text, samples[sample].text, style);
    char encoded[1024];
    char *in = (char *)text.data;
    char *out = encoded;
    size_t room = sizeof(encoded);
    iconv_t converter = iconv_open(encoding, "UTF-8");
    assert_int_equal(iconv(converter, &in, &text.size, &out, &room), 0);
    iconv_close(converter);
    buffer_free(&text);
    check_bytes(samples[sample].read, encoded, sizeof(encoded) - room, samples[sample].expected);
}

static void every_format_reads_however_it_was_saved(void **state)
{
    (void)state;
    static const struct style styles[] = {
        {"", " ", "\n"},
        {"\ufeff", "\t", "\r\n"},
        {"", "\u00a0", "\r"},
        {"\ufeff\ufeff", "\u200b\u3000\u200e", " \u202f\r\r\n\ufeff"},
    };
    static const char *const encodings[] = {"UTF-8", "UTF-16LE", "UTF-16BE"};
    for (size_t sample = 0; sample < COUNT_OF(samples); sample++) {
        for (size_t style = 0; style < COUNT_OF(styles); style++) {
            for (size_t encoding = 0; encoding < COUNT_OF(encodings); encoding++) {
                check_encoded(sample, &styles[style], encodings[encoding]);
            }
        }
        check_encoded(sample, &styles[1], "UTF-32LE");
        check_encoded(sample, &styles[1], "UTF-32BE");
    }
}

static void a_code_page_is_harmless_only_in_comments(void **state)
{
    (void)state;
    static const struct example zones[] = {
        {"; Z\xfcrich \x85\x83\\\ntld NS a\r\n\x1a", "tld. a."},
        {";\r\n\r\ntld NS (\rz\xfcrich )", "! f:4: byte 0xfc is not UTF-8"},
    };
    static const struct example nodes[] = {
        {"a # Z\xfcrich", "a: - a 0"},
        {"; Z\xfcrich\n[all]\na city=Z\xfcrich", "! f:3: byte 0xfc is not UTF-8"},
        {"a\nb city=Z\xfcrich", "! f:2: byte 0xfc is not UTF-8"},
    };
    CHECK_EXAMPLES(read_delegations, zones);
    CHECK_EXAMPLES(read_nodes, nodes);
}

static void markup_is_removed(void **state)
{
    (void)state;
    static const struct example zones[] = {
        {"\x1b[?2004h\x1b]0;ops@host: ~\a\x1b[01;32mops@host\x1b[00m:~$ dig\ntld "
         "\x1b[1m\x1b[KNS\x1b[m a",
         "tld. a."},
        {"tld NS a\x1b[", "! f:1: the control character U+001B"},
    };
    static const struct example nodes[] = {
        {"```json\n[{\"hostname\": \"a\"}]\n```", "a: - a 0"},
        {"\x1b[32ma\x1b[0m b=```", "a: - a 0 b=<```>"},
    };
    CHECK_EXAMPLES(read_delegations, zones);
    CHECK_EXAMPLES(read_nodes, nodes);
}

static void damaged_text_is_refused(void **state)
{
    (void)state;
    static const char nul[] = "tld NS a.example.net\ntld NS b\0.example.net\n";
    static const char cut[] = "\xff\xfe\n\0x";
    static const char lone_surrogate[] = "\xfe\xff\xd8\x3c\0x";
    check_bytes(read_delegations, nul, sizeof(nul) - 1, "! f:2: a NUL byte");
    check_bytes(read_nodes, cut, sizeof(cut) - 1, "! f:2: the file starts as UTF-16");
    check_bytes(read_nodes, lone_surrogate, sizeof(lone_surrogate) - 1,
                "! f:1: the file starts as");
}

static void a_file_has_a_size_limit(void **state)
{
    (void)state;
    struct buffer text = {0};
    buffer_format(&text, "a #%*s", DECODE_MAX_FILE - 3, "");
    check_limit(read_nodes, &text, " ", "", "! f: larger than the limit of 16 MiB");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(every_format_reads_however_it_was_saved),
        cmocka_unit_test(a_code_page_is_harmless_only_in_comments),
        cmocka_unit_test(markup_is_removed),
        cmocka_unit_test(damaged_text_is_refused),
        cmocka_unit_test(a_file_has_a_size_limit),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
