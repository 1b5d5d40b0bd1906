/* What a node can write before it greets: into OpenSSH's log, and as the installer's reports. */
#include <assert.h>
#include <string.h>

#include "master/fleet/install.h"
#include "master/fleet/ssh/openssh_log.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

static void read_as_log(const uint8_t *data, size_t size)
{
    struct login_trace trace = {0};
    struct openssh_log log = {.trace = &trace};
    struct buffer said = {0};
    openssh_log_feed(&log, data, size / 2, &said);
    const struct login_trace before = trace;
    openssh_log_feed(&log, data + size / 2, size - size / 2, &said);
    assert(trace.stage >= before.stage);
    assert(before.stage < STAGE_AUTHENTICATING ||
           (strcmp(trace.host_key, before.host_key) == 0 && strcmp(trace.peer, before.peer) == 0));
    assert(strstr(buffer_text(&said), "debug1: ") == NULL);
    buffer_free(&said);
}

static void read_as_reports(const uint8_t *data, size_t size)
{
    uint8_t binary = 0;
    const struct installer installer = {.binary = {.data = &binary, .size = 1}};
    struct installation installation = {.installer = &installer};
    struct buffer outbox = {0};
    installation_listen(&installation, data, size, &outbox);
    assert(outbox.size <= 1);
    assert(strchr(installation.result.failure, '\033') == NULL);
    buffer_free(&outbox);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    if (size > 0) {
        read_as_log(data, size);
        read_as_reports(data, size);
    }
    return 0;
}
