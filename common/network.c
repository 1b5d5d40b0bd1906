#include "common/network.h"

#include <errno.h>
#include <ifaddrs.h>
#include <net/if.h>
#include <stdio.h>
#include <string.h>
#include <sys/resource.h>
#include <unistd.h>

enum {
    /* The standard streams, the event loop, a listening socket, and a probe's look-ups. */
    RESERVED_DESCRIPTORS = 18,
    /* Leaves most of the node's 28,000 ephemeral ports to its other users. */
    MAX_DESCRIPTORS = 12 * 1024,
    MAX_ERRORS_AT_ONCE = 16,
};

static bool has_v6_prefix(const struct address *address, const char *prefix, size_t size)
{
    return address_is_v6(address) && memcmp(address->bytes, prefix, size) == 0;
}

int network_connect(const struct address *target, bool tcp)
{
    /* The kernel would send to an IPv4-mapped address over IPv4, and IPv6 would seem to work. */
    if (has_v6_prefix(target, "\0\0\0\0\0\0\0\0\0\0\xff\xff", 12)) {
        return -ENETUNREACH;
    }
    struct sockaddr_storage peer;
    const socklen_t size = address_to_socket(target, DNS_PORT, &peer);
    const int type = (tcp ? SOCK_STREAM : SOCK_DGRAM) | SOCK_NONBLOCK | SOCK_CLOEXEC;
    const int fd = socket(peer.ss_family, type, 0);
    if (fd < 0) {
        return -errno;
    }
    if (connect(fd, (const struct sockaddr *)&peer, size) != 0 && errno != EINPROGRESS) {
        const int code = errno;
        close(fd);
        /* The routes of type unreachable, prohibit and blackhole. */
        return code == EHOSTUNREACH || code == EACCES || code == EINVAL ? -ENETUNREACH : -code;
    }
    return fd;
}

int network_open_unconnected(const struct address *target)
{
    /* Connecting finds a missing route as it does for any other query. That socket is of no further
     * use: over IPv6 it keeps to its peer even once it is disconnected. */
    const int trial = network_connect(target, false);
    if (trial < 0) {
        return trial;
    }
    close(trial);
    const bool v6 = address_is_v6(target);
    const int fd = socket(v6 ? AF_INET6 : AF_INET, SOCK_DGRAM | SOCK_NONBLOCK | SOCK_CLOEXEC, 0);
    if (fd < 0) {
        return -errno;
    }
    /* Without RECVERR, only a connected socket learns that the port is closed. */
    const int on = 1;
    if (setsockopt(fd, v6 ? IPPROTO_IPV6 : IPPROTO_IP, v6 ? IPV6_RECVERR : IP_RECVERR, &on,
                   sizeof(on)) != 0) {
        const int code = errno;
        close(fd);
        return -code;
    }
    return fd;
}

void network_discard_errors(int fd)
{
    for (int i = 0; i < MAX_ERRORS_AT_ONCE; i++) {
        if (recv(fd, NULL, 0, MSG_ERRQUEUE) < 0) {
            return;
        }
    }
}

bool network_is_short(int code)
{
    return code == EMFILE || code == ENFILE || code == ENOBUFS || code == ENOMEM || code == EAGAIN;
}

const char *network_error_text(int code, bool tcp)
{
    static char other[32];
    switch (code) {
    case ENETUNREACH:
    case EADDRNOTAVAIL:
    case EAFNOSUPPORT:
        return "no route";
    case EHOSTUNREACH:
    case EHOSTDOWN:
        return "host unreachable";
    case EACCES:
        return "administratively prohibited";
    case EPERM:
        return "blocked by the node's firewall";
    case ECONNREFUSED:
        return tcp ? "connection refused" : "port unreachable";
    case ECONNRESET:
    case EPIPE:
        return "connection reset";
    case ETIMEDOUT:
        return "timeout";
    default:
        snprintf(other, sizeof(other), "socket error %d", code);
        return other;
    }
}

/* Not unspecified, loopback or link-local. */
static bool reaches_beyond_link(const struct address *address)
{
    static const char zeros[ADDRESS_V6_SIZE - 1];
    const uint8_t *bytes = address->bytes;
    if (address_is_v6(address)) {
        return !has_v6_prefix(address, zeros, sizeof(zeros)) &&
               !(bytes[0] == 0xfe && (bytes[1] & 0xc0) == 0x80);
    }
    return bytes[0] != 0 && bytes[0] != 127 && !(bytes[0] == 169 && bytes[1] == 254);
}

static bool has_usable_source(int fd)
{
    struct sockaddr_storage local;
    socklen_t size = sizeof(local);
    struct address source;
    return getsockname(fd, (struct sockaddr *)&local, &size) == 0 &&
           address_from_socket((const struct sockaddr *)&local, &source) &&
           reaches_beyond_link(&source);
}

bool network_has_route(const struct address *target, bool *routed, struct error *error)
{
    const int fd = network_connect(target, false);
    if (fd < 0) {
        *routed = false;
        return !network_is_short(-fd) ||
               error_set(error, "cannot look up a route: %s", strerror(-fd));
    }
    /* A router advertisement can give a default route to a node with only a link-local address. */
    *routed = !reaches_beyond_link(target) || has_usable_source(fd);
    close(fd);
    return true;
}

bool network_own_addresses(bool *ipv4, bool *ipv6, struct error *error)
{
    struct ifaddrs *list = NULL;
    if (getifaddrs(&list) != 0) {
        return error_set(error, "cannot list the node's addresses: %s", strerror(errno));
    }
    *ipv4 = false;
    *ipv6 = false;
    for (const struct ifaddrs *entry = list; entry != NULL; entry = entry->ifa_next) {
        struct address address;
        if ((entry->ifa_flags & IFF_UP) && entry->ifa_addr != NULL &&
            address_from_socket(entry->ifa_addr, &address) && reaches_beyond_link(&address)) {
            *(address_is_v6(&address) ? ipv6 : ipv4) = true;
        }
    }
    freeifaddrs(list);
    return true;
}

size_t network_claim_descriptors(void)
{
    struct rlimit limit = {0};
    if (getrlimit(RLIMIT_NOFILE, &limit) == 0 && limit.rlim_cur < limit.rlim_max &&
        limit.rlim_cur < MAX_DESCRIPTORS) {
        const struct rlimit raised = {limit.rlim_max, limit.rlim_max};
        if (setrlimit(RLIMIT_NOFILE, &raised) == 0) {
            limit = raised;
        }
    }
    const size_t usable = limit.rlim_cur < MAX_DESCRIPTORS ? limit.rlim_cur : MAX_DESCRIPTORS;
    return usable > RESERVED_DESCRIPTORS ? usable - RESERVED_DESCRIPTORS : 1;
}
