#include "master/zone/domain.h"

#include <string.h>

size_t domain_size(const uint8_t *name)
{
    const uint8_t *at = name;
    while (*at != 0) {
        at = domain_parent(at);
    }
    return (size_t)(at - name) + 1;
}

static size_t count_labels(const uint8_t *name)
{
    size_t count = 0;
    for (; *name != 0; name = domain_parent(name)) {
        count++;
    }
    return count;
}

bool domain_equal(const uint8_t *a, const uint8_t *b)
{
    const size_t size = domain_size(a);
    return size == domain_size(b) && memcmp(a, b, size) == 0;
}

bool domain_is_within(const uint8_t *name, const uint8_t *ancestor)
{
    const size_t wanted = domain_size(ancestor);
    size_t size = domain_size(name);
    for (; size > wanted; name = domain_parent(name)) {
        size -= 1U + name[0];
    }
    return size == wanted && memcmp(name, ancestor, size) == 0;
}

int domain_compare(const uint8_t *a, const uint8_t *b)
{
    size_t a_labels = count_labels(a);
    size_t b_labels = count_labels(b);
    int order = (a_labels > b_labels) - (a_labels < b_labels);
    for (; a_labels > b_labels; a_labels--) {
        a = domain_parent(a);
    }
    for (; b_labels > a_labels; b_labels--) {
        b = domain_parent(b);
    }
    /* The rightmost label that differs decides. */
    for (; *a != 0; a = domain_parent(a), b = domain_parent(b)) {
        const int difference = memcmp(a + 1, b + 1, a[0] < b[0] ? a[0] : b[0]);
        if (difference != 0 || a[0] != b[0]) {
            order = difference != 0 ? difference : a[0] - b[0];
        }
    }
    return order;
}

void domain_to_text(const uint8_t *name, struct name_text *text)
{
    struct wire_name wire;
    wire.size = (uint8_t)domain_size(name);
    memcpy(wire.bytes, name, wire.size);
    name_from_wire(&wire, text);
}
