#include "master/fleet/install.h"

#include <errno.h>
#include <openssl/sha.h>
#include <stdio.h>
#include <string.h>
#include <sys/utsname.h>

#include "common/text.h"
#include "common/version.h"
#include "master/fleet/spawn.h"

#define MARK "pdt-install: "

/* One line with no apostrophe or exclamation mark, so that csh and fish pass it on whole. dd,
 * unlike head, never takes bytes that are meant for the agent. */
static const char script[] =
    "say() { echo; echo \"" MARK "$*\"; }; "
    "fail() { say failed \"$*\"; exit 1; }; "
    "is_ours() { [ \"$(sha256sum <\"$1\")\" = \"$sum  -\" ]; }; "
    "dir=$HOME/.local/bin; agent=$dir/pdt-agent; new=$dir/.pdt-agent.$$; here=$(uname -sm); "
    "if [ -e \"$agent\" ] && [ \"$here\" = \"$platform\" ]; "
    "then [ -f \"$agent\" ] && [ -x \"$agent\" ] && is_ours \"$agent\"; "
    "else PATH=$dir:$PATH pdt-agent --version 2>&1 </dev/null | grep -qF \"pdt-agent $version (\"; "
    "fi && { say current; exit 0; }; "
    "[ \"$here\" = \"$platform\" ] || "
    "fail \"the architecture differs: the node is $here, and the agent is built for $platform\"; "
    "command -v sha256sum >/dev/null || fail \"the node has no sha256sum\"; "
    "[ -d \"$agent\" ] && fail \"$agent is a directory\"; "
    "tidy() { rm -f \"$new\"; }; trap tidy EXIT; trap \"exit 1\" HUP INT PIPE TERM; "
    "why=$(exec 2>&1; mkdir -p \"$dir\" && : >\"$new\") || fail \"cannot write in $dir:\" $why; "
    "say send; have=0; "
    "while [ $have -lt $size ]; do "
    "why=$(dd bs=65536 count=1 2>&1 >>\"$new\") || fail \"cannot write in $dir:\" $why; "
    "had=$have; have=$(wc -c <\"$new\"); "
    "[ $have -gt $had ] || fail \"the transfer was cut off\"; "
    "say receiving; done; "
    "is_ours \"$new\" || fail \"the checksum is wrong: the agent was damaged on its way\"; "
    "why=$(exec 2>&1; chmod 755 \"$new\" && \"$new\" --version </dev/null) || "
    "fail \"the agent does not run there:\" $why; "
    "sync \"$new\" 2>/dev/null; "
    "why=$(mv -f \"$new\" \"$agent\" 2>&1) || fail $why; "
    "say installed";

static bool read_binary(struct buffer *binary, struct error *error)
{
    struct arena arena = {0};
    const char *path = spawn_find_beside(&arena, "pdt-agent-static");
    if (path == NULL) {
        path = spawn_find_beside(&arena, "../lib/pdt-dns/pdt-agent-static");
    }
    FILE *file = path != NULL ? fopen(path, "re") : NULL;
    while (file != NULL && !feof(file) && !ferror(file)) {
        binary->size += fread(buffer_reserve(binary, BUFSIZ), 1, BUFSIZ, file);
    }
    const bool read = file != NULL && !ferror(file);
    if (path == NULL) {
        error_set(error, "--install finds no pdt-agent-static beside pdt-master or in "
                         "../lib/pdt-dns: run make static");
    } else if (!read) {
        error_set(error, "%s: %s", path, strerror(errno));
    }
    if (file != NULL) {
        fclose(file);
    }
    arena_free(&arena);
    return read;
}

bool installer_load(struct installer *installer, struct error *error)
{
    struct utsname platform;
    if (!read_binary(&installer->binary, error)) {
        return false;
    }
    if (uname(&platform) != 0) {
        return error_set(error, "uname: %s", strerror(errno));
    }
    uint8_t digest[SHA256_DIGEST_LENGTH];
    char sum[2 * sizeof(digest) + 1];
    SHA256(installer->binary.data, installer->binary.size, digest);
    text_hex(sum, digest, sizeof(digest));
    buffer_format(
        &installer->script, "sh -c 'set -f; platform=\"%s %s\" version=%s size=%zu sum=%s; %s'",
        platform.sysname, platform.machine, PDT_VERSION, installer->binary.size, sum, script);
    return true;
}

void installer_free(struct installer *installer)
{
    buffer_free(&installer->binary);
    buffer_free(&installer->script);
}

static void take_report(struct installation *installation, const char *report,
                        struct buffer *outbox)
{
    struct fleet_installation *result = &installation->result;
    const char *failure = line_after(report, "failed ");
    if (failure != NULL) {
        result->status = INSTALL_FAILED;
        text_printable(result->failure, failure, strnlen(failure, FLEET_MAX_INSTALL_FAILURE));
    } else if (strcmp(report, "send") == 0 && !installation->sent) {
        installation->sent = true;
        *result = (struct fleet_installation){INSTALL_FAILED, "the transfer did not finish"};
        buffer_add(outbox, installation->installer->binary.data,
                   installation->installer->binary.size);
    } else if (strcmp(report, "installed") == 0) {
        result->status = INSTALL_DONE;
    } else if (strcmp(report, "current") == 0 && result->status != INSTALL_DONE) {
        result->status = INSTALL_NEEDLESS;
    }
}

bool installation_listen(struct installation *installation, const uint8_t *bytes, size_t size,
                         struct buffer *outbox)
{
    bool progress = false;
    struct cursor input = cursor_over(bytes, size);
    for (const char *line; (line = line_splitter_next(&installation->lines, &input)) != NULL;) {
        const char *report = line_after(line, MARK);
        if (report != NULL) {
            take_report(installation, report, outbox);
            progress = true;
        }
    }
    return progress;
}
