#include "common/address.h"

#include <arpa/inet.h>
#include <endian.h>
#include <string.h>

bool address_parse(const char *text, struct address *address)
{
    const bool v6 = strchr(text, ':') != NULL;
    *address = (struct address){.size = v6 ? ADDRESS_V6_SIZE : ADDRESS_V4_SIZE};
    return inet_pton(v6 ? AF_INET6 : AF_INET, text, address->bytes) == 1;
}

bool address_from_bytes(const uint8_t *bytes, size_t size, struct address *address)
{
    if (size != ADDRESS_V4_SIZE && size != ADDRESS_V6_SIZE) {
        return false;
    }
    *address = (struct address){.size = (uint8_t)size};
    memcpy(address->bytes, bytes, size);
    return true;
}

bool address_from_socket(const struct sockaddr *socket, struct address *address)
{
    if (socket->sa_family == AF_INET) {
        const struct sockaddr_in *v4 = (const struct sockaddr_in *)socket;
        return address_from_bytes((const uint8_t *)&v4->sin_addr, ADDRESS_V4_SIZE, address);
    }
    const struct sockaddr_in6 *v6 = (const struct sockaddr_in6 *)socket;
    return socket->sa_family == AF_INET6 &&
           address_from_bytes(v6->sin6_addr.s6_addr, ADDRESS_V6_SIZE, address);
}

socklen_t address_to_socket(const struct address *address, uint16_t port,
                            struct sockaddr_storage *socket)
{
    memset(socket, 0, sizeof(*socket));
    if (address_is_v6(address)) {
        struct sockaddr_in6 v6 = {.sin6_family = AF_INET6, .sin6_port = htons(port)};
        memcpy(&v6.sin6_addr, address->bytes, ADDRESS_V6_SIZE);
        memcpy(socket, &v6, sizeof(v6));
        return sizeof(v6);
    }
    struct sockaddr_in v4 = {.sin_family = AF_INET, .sin_port = htons(port)};
    memcpy(&v4.sin_addr, address->bytes, ADDRESS_V4_SIZE);
    memcpy(socket, &v4, sizeof(v4));
    return sizeof(v4);
}

struct address_text address_format(const struct address *address)
{
    struct address_text out = {{0}};
    inet_ntop(address_is_v6(address) ? AF_INET6 : AF_INET, address->bytes, out.text,
              sizeof(out.text));
    return out;
}

int address_compare(const struct address *a, const struct address *b)
{
    /* The order of memcmp, without its call: this is in the inner loop of most cases. */
    uint64_t first[2];
    uint64_t second[2];
    memcpy(first, a->bytes, sizeof(first));
    memcpy(second, b->bytes, sizeof(second));
    const size_t half = first[0] == second[0] ? 1 : 0;
    if (a->size != b->size || first[half] == second[half]) {
        return a->size - b->size;
    }
    return be64toh(first[half]) < be64toh(second[half]) ? -1 : 1;
}

bool address_list_has(const struct address_list *list, const struct address *address)
{
    FOR_EACH (known, *list) {
        if (address_compare(known, address) == 0) {
            return true;
        }
    }
    return false;
}

void address_list_add(struct arena *arena, struct address_list *list, const struct address *address)
{
    if (address_list_has(list, address)) {
        return;
    }
    struct address *slot = LIST_PUSH(arena, *list);
    for (; slot > list->items && address_compare(slot - 1, address) > 0; slot--) {
        *slot = slot[-1];
    }
    *slot = *address;
}
