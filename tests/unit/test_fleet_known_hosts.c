#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include <cmocka.h>

#include "master/fleet/ssh/known_hosts.h"

/* Hosts show KEY. Keys are compared as bytes, so the other two may be stumps. */
#define KEY_BASE64 "AAAAC3NzaC1lZDI1NTE5AAAAIAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAA"
#define KEY " ssh-ed25519 " KEY_BASE64 "\n"
#define OTHER " ssh-ed25519 AAAAC3NzaC1lZDI1NTE5AAAAAQE=\n"
#define RSA " ssh-rsa AAAAB3NzaC1yc2EAAAABAQ==\n"
/* From ssh-keygen -H: a.test, and [a.test]:2222. */
#define HASHED "|1|g0OxpkoYqRjN0Od1HF/pEGD2rMc=|uJ2tqEnbAFSFklGjwv6rfw232es="
#define HASHED_PORT "|1|c6MsJoKEkDcNLzO94Dht+SgMI3E=|K6/gUnqoOC0u8/lzjMgiz7wnTOM="
#define FINGERPRINT "SHA256:kmYcvdi2GkPeWxB6XLjrZB8JHsy2Hm8luHMFp9GMvqk"

static struct arena arena;

static struct ssh_bytes shown_key(void)
{
    return ssh_base64_decode(&arena, KEY_BASE64, strlen(KEY_BASE64));
}

static struct known_hosts *read_stream(FILE *file)
{
    struct known_hosts *hosts = known_hosts_new();
    struct error error;
    assert_true(known_hosts_read(hosts, file, "f", &error));
    fclose(file);
    return hosts;
}

static struct known_hosts *read_text(const char *text)
{
    return read_stream(fmemopen((char *)text, strlen(text), "r"));
}

static void each_file_gives_its_status_and_line(void **state)
{
    (void)state;
    static const struct {
        const char *text;
        uint16_t port;
        enum host_key_status status;
        size_t line;
    } examples[] = {
        {"a.test" KEY, 22, HOST_KEY_TRUSTED, 1},
        {"b.test,A.TEST,c" KEY, 22, HOST_KEY_TRUSTED, 1},
        {"a.test" OTHER "a.test" KEY "a.test" OTHER, 22, HOST_KEY_TRUSTED, 2},
        {" a.test\tssh-ed25519  " KEY_BASE64 " a comment\r\n", 22, HOST_KEY_TRUSTED, 1},
        {"a.test ssh-ed25519 " KEY_BASE64, 22, HOST_KEY_TRUSTED, 1},
        {"aa.test,a.tes,a.test.,test" KEY, 22, HOST_KEY_UNKNOWN, 0},
        {"a.test" RSA "a.test" OTHER, 22, HOST_KEY_CHANGED, 2},
        {"a.test" RSA, 22, HOST_KEY_CHANGED, 1},

        {"*.test" KEY, 22, HOST_KEY_TRUSTED, 1},
        {"?.t*s?*" KEY, 22, HOST_KEY_TRUSTED, 1},
        {"??.test,*.tes" KEY, 22, HOST_KEY_UNKNOWN, 0},
        {"*,!a.*" KEY "!a.test,a.test" KEY "!b.test" KEY, 22, HOST_KEY_UNKNOWN, 0},
        {"*,!b.test" OTHER, 22, HOST_KEY_CHANGED, 1},

        {HASHED KEY, 22, HOST_KEY_TRUSTED, 1},
        {"a.test" OTHER HASHED KEY, 22, HOST_KEY_TRUSTED, 2},
        {HASHED_PORT KEY HASHED OTHER, 22, HOST_KEY_CHANGED, 2},
        {HASHED_PORT KEY, 2222, HOST_KEY_TRUSTED, 1},
        {HASHED_PORT KEY, 2223, HOST_KEY_UNKNOWN, 0},

        {"[a.test]:2222" KEY, 2222, HOST_KEY_TRUSTED, 1},
        {"[*.test]:22??" KEY, 2222, HOST_KEY_TRUSTED, 1},
        {"[a.test]:2222" KEY, 22, HOST_KEY_UNKNOWN, 0},
        {"a.test" KEY, 2222, HOST_KEY_TRUSTED, 1},
        {"a.test" OTHER, 2222, HOST_KEY_UNKNOWN, 0},
        {"a.test" KEY "[a.test]:2222" OTHER, 2222, HOST_KEY_CHANGED, 2},
        {"a.test" KEY HASHED_PORT OTHER, 2222, HOST_KEY_CHANGED, 2},

        {"a.test" KEY "@revoked *" KEY, 22, HOST_KEY_REVOKED, 2},
        {"@revoked " HASHED KEY "a.test" KEY, 22, HOST_KEY_REVOKED, 1},
        {"@revoked a.test" KEY "[a.test]:2222" KEY, 2222, HOST_KEY_REVOKED, 1},
        {"@revoked b.test" KEY "@revoked *" OTHER "a.test" KEY, 22, HOST_KEY_TRUSTED, 3},
        {"@cert-authority *" KEY, 22, HOST_KEY_CERTIFIED, 1},
        {"@cert-authority " HASHED KEY, 22, HOST_KEY_CERTIFIED, 1},
        {"@cert-authority *" OTHER "a.test" KEY, 22, HOST_KEY_TRUSTED, 2},

        {"\nrubbish\n@revoked\n|1|x" KEY "|1|AA==|AA==" KEY "a.test ssh-rsa !\na.test" KEY, 22,
         HOST_KEY_TRUSTED, 7},
        {"#,a.test" KEY "@other a.test" KEY "a.test ssh-rsa " KEY_BASE64, 22, HOST_KEY_UNKNOWN, 0},
    };
    for (size_t i = 0; i < COUNT_OF(examples); i++) {
        struct known_hosts *hosts = read_text(examples[i].text);
        /* Twice, since a hashed line remembers its name. */
        for (int round = 0; round < 2; round++) {
            const struct host_key_check check =
                known_hosts_check(hosts, "A.test", examples[i].port, shown_key());
            if (check.status != examples[i].status || check.line != examples[i].line) {
                fail_msg("status %d at line %zu for:\n%s", check.status, check.line,
                         examples[i].text);
            }
        }
        known_hosts_free(hosts);
    }
}

static void a_hashed_line_vouches_for_one_host(void **state)
{
    (void)state;
    struct known_hosts *hosts = read_text(HASHED KEY);
    assert_int_equal(known_hosts_check(hosts, "b.test", 22, shown_key()).status, HOST_KEY_UNKNOWN);
    assert_int_equal(known_hosts_check(hosts, "a.test", 22, shown_key()).status, HOST_KEY_TRUSTED);
    assert_int_equal(known_hosts_check(hosts, "b.test", 22, shown_key()).status, HOST_KEY_UNKNOWN);
    known_hosts_free(hosts);
}

static void the_types_on_record_are_asked_for(void **state)
{
    (void)state;
    struct known_hosts *hosts = read_text("a.test" RSA "[a.test]:2222" KEY HASHED KEY);
    assert_int_equal(known_hosts_likely_types(hosts, "a.test", 22), 1 << SSH_KEY_RSA);
    assert_int_equal(known_hosts_likely_types(hosts, "a.test", 2222), 1 << SSH_KEY_ED25519);
    assert_int_equal(known_hosts_likely_types(hosts, "a.test", 2223), 1 << SSH_KEY_RSA);
    assert_int_equal(known_hosts_likely_types(hosts, "b.test", 22), 1 << SSH_KEY_ED25519);
    known_hosts_free(hosts);
}

static void a_key_is_recorded_on_a_line_of_its_own(void **state)
{
    (void)state;
    char path[] = "/tmp/known_hosts.XXXXXX";
    FILE *file = fdopen(mkstemp(path), "r+");
    assert_true(fputs("# unfinished", file) >= 0 && fflush(file) == 0);
    struct known_hosts *hosts = known_hosts_new();
    struct error error;
    assert_true(known_hosts_record(hosts, path, "A.test", 2222, shown_key(), &error));
    assert_int_equal(known_hosts_check(hosts, "a.test", 2222, shown_key()).status,
                     HOST_KEY_TRUSTED);
    char text[256] = "";
    assert_true(pread(fileno(file), text, sizeof(text) - 1, 0) > 0);
    assert_string_equal(text, "# unfinished\n[a.test]:2222" KEY);

    assert_false(known_hosts_record(hosts, "/dev/full", "b.test", 22, shown_key(), &error));
    assert_non_null(strstr(error.message, "No space left"));
    assert_int_equal(known_hosts_check(hosts, "b.test", 22, shown_key()).status, HOST_KEY_UNKNOWN);
    known_hosts_free(hosts);
    fclose(file);
    unlink(path);
}

static void fingerprints_are_ssh_keygens(void **state)
{
    (void)state;
    assert_string_equal(ssh_key_fingerprint(shown_key()).text, FINGERPRINT);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(each_file_gives_its_status_and_line),
        cmocka_unit_test(a_hashed_line_vouches_for_one_host),
        cmocka_unit_test(the_types_on_record_are_asked_for),
        cmocka_unit_test(a_key_is_recorded_on_a_line_of_its_own),
        cmocka_unit_test(fingerprints_are_ssh_keygens),
    };
    const int failed = cmocka_run_group_tests(tests, NULL, NULL);
    arena_free(&arena);
    return failed;
}
