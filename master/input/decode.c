#include "master/input/decode.h"

#include <stdint.h>
#include <string.h>

#include "common/buffer.h"
#include "common/text.h"

enum {
    DOS_END_OF_FILE = 0x1a,
    EXCERPT_SIZE = 96,
    SNIFFED_SIZE = 4096,
};

struct encoding {
    size_t unit_size;
    bool big_endian;
};

static bool starts_with(const uint8_t *bytes, size_t size, const char *mark, size_t mark_size)
{
    return size >= mark_size && memcmp(bytes, mark, mark_size) == 0;
}

static struct encoding detect_encoding(const uint8_t *bytes, size_t size)
{
    static const struct {
        const char *mark;
        struct encoding encoding;
    } marks[] = {
        {"\xff\xfe\0\0", {4, false}},
        {"\0\0\xfe\xff", {4, true}},
        {"\xff\xfe", {2, false}},
        {"\xfe\xff", {2, true}},
    };
    for (size_t i = 0; i < COUNT_OF(marks); i++) {
        if (starts_with(bytes, size, marks[i].mark, marks[i].encoding.unit_size)) {
            return marks[i].encoding;
        }
    }
    /* Without a mark, UTF-16 shows in the zero byte of each ASCII character. */
    const size_t sniffed = size < SNIFFED_SIZE ? size : SNIFFED_SIZE;
    size_t zeros[2] = {0};
    for (size_t at = 0; at < sniffed; at++) {
        zeros[at % 2] += bytes[at] == 0;
    }
    const bool big_endian = zeros[0] > zeros[1];
    const size_t lead = big_endian ? zeros[0] - zeros[1] : zeros[1] - zeros[0];
    return (struct encoding){lead > sniffed / 8 ? 2 : 1, big_endian};
}

static uint32_t read_unit(const uint8_t *bytes, struct encoding encoding)
{
    uint32_t unit = 0;
    for (size_t i = 0; i < encoding.unit_size; i++) {
        unit = unit << 8 | bytes[encoding.big_endian ? i : encoding.unit_size - 1 - i];
    }
    return unit;
}

/* The length of the character at the start of `bytes`, or 0 where it is ill-formed. */
static size_t read_character(const uint8_t *bytes, size_t size, struct encoding encoding,
                             uint32_t *character)
{
    if (encoding.unit_size == 1) {
        return text_utf8_decode(bytes, size, character);
    }
    if (size < encoding.unit_size) {
        return 0;
    }
    *character = read_unit(bytes, encoding);
    if (*character < 0xd800 || *character > 0xdfff) {
        return *character <= 0x10ffff ? encoding.unit_size : 0;
    }
    const uint32_t low = encoding.unit_size == 2 && size >= 4 ? read_unit(bytes + 2, encoding) : 0;
    if (*character > 0xdbff || low < 0xdc00 || low > 0xdfff) {
        return 0;
    }
    *character = 0x10000 + ((*character - 0xd800) << 10 | (low - 0xdc00));
    return 4;
}

/* What a character stands for, or 0 for nothing. The joiners U+200C and U+200D stay as they are:
 * they tell U-labels apart (RFC 5892, appendix A). */
static uint32_t plain_form(uint32_t character)
{
    static const struct {
        uint32_t first, last, form;
    } forms[] = {
        {'\t', '\t', ' '},     {'\v', '\f', ' '},      {'\r', '\r', '\n'},    {0x85, 0x85, '\n'},
        {0xa0, 0xa0, ' '},     {0xad, 0xad, 0},        {0x2000, 0x200a, ' '}, {0x200b, 0x200b, 0},
        {0x200e, 0x200f, 0},   {0x2028, 0x2029, '\n'}, {0x202a, 0x202e, 0},   {0x202f, 0x202f, ' '},
        {0x205f, 0x205f, ' '}, {0x2060, 0x2060, 0},    {0x2066, 0x2069, 0},   {0x3000, 0x3000, ' '},
        {0xfeff, 0xfeff, 0},
    };
    for (size_t i = 0; i < COUNT_OF(forms) && character >= forms[i].first; i++) {
        if (character <= forms[i].last) {
            return forms[i].form;
        }
    }
    return character;
}

static void add_utf8(struct buffer *text, uint32_t character)
{
    static const uint8_t first_marks[] = {0x00, 0xc0, 0xe0, 0xf0};
    unsigned more = character < 0x80 ? 0 : character < 0x800 ? 1 : character < 0x10000 ? 2 : 3;
    uint8_t *out = buffer_reserve(text, 1 + more);
    text->size += 1 + more;
    *out++ = (uint8_t)(first_marks[more] | character >> 6 * more);
    while (more-- > 0) {
        *out++ = (uint8_t)(0x80 | (character >> 6 * more & 0x3f));
    }
}

/* How many bytes at the start are printable ASCII, which is most of any input. */
static size_t ascii_span(const uint8_t *bytes, size_t size)
{
    size_t span = 0;
    while (span < size && bytes[span] >= ' ' && bytes[span] <= '~') {
        span++;
    }
    return span;
}

/* Stops, and returns false, at a NUL or at ill-formed UTF-16 or UTF-32. */
static bool convert(struct buffer *text, const uint8_t *bytes, size_t size,
                    struct encoding encoding)
{
    uint32_t previous = 0;
    for (size_t at = 0; at < size;) {
        const size_t span = encoding.unit_size == 1 ? ascii_span(bytes + at, size - at) : 0;
        if (span > 0) {
            buffer_add(text, bytes + at, span);
            at += span;
            previous = bytes[at - 1];
            continue;
        }
        uint32_t character = 0;
        const size_t length = read_character(bytes + at, size - at, encoding, &character);
        if (length == 0 && encoding.unit_size == 1) {
            buffer_add_u8(text, bytes[at++]);
        } else if (length == 0 || character == 0) {
            return false;
        }
        at += length;
        const bool redundant =
            (character == '\n' && previous == '\r') || (character == DOS_END_OF_FILE && at == size);
        if (!redundant && plain_form(character) != 0) {
            add_utf8(text, plain_form(character));
        }
        previous = character;
    }
    return true;
}

/* The length of the code that sets a terminal's colour, mode or title at `text`, or 0. */
static size_t terminal_code_size(const char *text)
{
    if (text[1] == ']') {
        const size_t size = 2 + strcspn(text + 2, "\a\n\x1b");
        return text[size] == '\a' ? size + 1 : 0;
    }
    const size_t size = text[1] == '[' ? 2 + strspn(text + 2, "0123456789;?") : 0;
    return size > 0 && text[size] != '\0' && strchr("mKhl", text[size]) != NULL ? size + 1 : 0;
}

/* What a terminal's log or a Markdown page puts around a text. */
static char *remove_markup(char *text)
{
    char *out = text;
    for (const char *at = text; *at != '\0';) {
        const bool is_fence = (out == text || out[-1] == '\n') && strncmp(at, "```", 3) == 0;
        const size_t size = is_fence        ? strcspn(at, "\n")
                            : *at == '\x1b' ? terminal_code_size(at)
                                            : 0;
        at += size;
        if (size == 0) {
            *out++ = *at++;
        }
    }
    *out = '\0';
    return text;
}

char *decode_file(struct arena *arena, const char *file, const void *bytes, size_t size,
                  struct error *error)
{
    if (size > DECODE_MAX_FILE) {
        error_set(error, "%s: larger than the limit of %d MiB", file, DECODE_MAX_FILE >> 20);
        return NULL;
    }
    const struct encoding encoding = detect_encoding(bytes, size);
    struct buffer text = {0};
    if (convert(&text, bytes, size, encoding)) {
        char *plain = buffer_finish(&text, arena);
        return strpbrk(plain, "`\x1b") != NULL ? remove_markup(plain) : plain;
    }
    size_t line = 1;
    for (size_t at = 0; at < text.size; at++) {
        line += text.data[at] == '\n';
    }
    buffer_free(&text);
    error_set(error, "%s:%zu: %s; save it as plain text in UTF-8", file, line,
              encoding.unit_size == 1   ? "a NUL byte: this is not a text file, or mixes encodings"
              : encoding.unit_size == 2 ? "the file starts as UTF-16, but is not that throughout"
                                        : "the file starts as UTF-32, but is not that throughout");
    return NULL;
}

char *decode_value(struct arena *arena, const char *text)
{
    struct buffer plain = {0};
    convert(&plain, (const uint8_t *)text, strlen(text), (struct encoding){.unit_size = 1});
    while (plain.size > 0 && strchr(" \n", plain.data[plain.size - 1]) != NULL) {
        plain.size--;
    }
    char *value = buffer_finish(&plain, arena);
    return value + strspn(value, " \n");
}

bool decode_check(const char *text, size_t size, struct error *error)
{
    const uint8_t *bytes = (const uint8_t *)text;
    for (size_t at = ascii_span(bytes, size); at < size;) {
        uint32_t character = 0;
        const size_t length = text_utf8_decode(bytes + at, size - at, &character);
        if (length == 0) {
            return error_set(error,
                             "byte 0x%02x is not UTF-8, and its code page cannot be guessed; "
                             "save the text as UTF-8",
                             bytes[at]);
        }
        char shown[TEXT_PRINTABLE_SIZE(4)];
        text_printable(shown, bytes + at, length);
        if (strlen(shown) != length) {
            return error_set(error, "the control character U+%04X has no place here", character);
        }
        at += length;
    }
    return true;
}

struct excerpt decode_excerpt(const char *text)
{
    struct excerpt excerpt;
    _Static_assert(sizeof(excerpt.text) >= TEXT_PRINTABLE_SIZE(EXCERPT_SIZE) + 3, "room for ...");
    size_t size = strnlen(text, EXCERPT_SIZE);
    while (size > 0 && ((uint8_t)text[size] & 0xc0) == 0x80) {
        size--;
    }
    text_printable(excerpt.text, text, size);
    if (text[size] != '\0') {
        memcpy(strchr(excerpt.text, '\0'), "...", sizeof("..."));
    }
    return excerpt;
}
