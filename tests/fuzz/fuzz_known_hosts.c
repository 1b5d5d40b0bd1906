#include <assert.h>
#include <string.h>

#include "master/fleet/ssh/known_hosts.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

static void read_bytes(struct known_hosts *hosts, const void *bytes, size_t size)
{
    struct error error;
    FILE *file = size == 0 ? NULL : fmemopen((void *)bytes, size, "r");
    if (file != NULL) {
        const bool read = known_hosts_read(hosts, file, "fuzz", &error);
        assert(read);
        fclose(file);
    }
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    static const char revocation[] = "@revoked * ssh-rsa AAAAB3NzaC1yc2EAAAABAQ==";
    const struct ssh_bytes key = {(const uint8_t *)"\0\0\0\7ssh-rsa\0\0\0\1\1", 16};
    struct known_hosts *hosts = known_hosts_new();
    read_bytes(hosts, data, size);
    known_hosts_likely_types(hosts, "a.test", 2222);
    const struct host_key_check check = known_hosts_check(hosts, "a.test", 2222, key);
    assert(check.status != HOST_KEY_TRUSTED || memmem(data, size, "AAAAB3NzaC1yc2E", 15) != NULL);
    read_bytes(hosts, revocation, strlen(revocation));
    assert(known_hosts_check(hosts, "a.test", 2222, key).status == HOST_KEY_REVOKED);
    known_hosts_free(hosts);
    return 0;
}
