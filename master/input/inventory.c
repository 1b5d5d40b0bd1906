/* The hosts of an Ansible inventory, once Ansible has merged their variables. */
#include <stdlib.h>
#include <string.h>

#include "common/buffer.h"
#include "master/input/decode.h"
#include "master/input/node_field.h"
#include "master/input/node_formats.h"
#include "master/input/template.h"

#define NODES_GROUP "pdt_nodes"

enum { MAX_SSH_ARGUMENTS = 64 };

struct inventory {
    struct node_set *set;
    struct map groups;
    struct map variables; /* of each host */
    const struct value *defaults;
    struct map seen_hosts;
    struct template_scope scope; /* of the host that is being read */
    const char *unchecked_keys;  /* the variable that turns host-key checking off, or NULL */
};

/* Each list of variables ends with NULL, and starts with the one that wins. */
static const char *const host_keys[] = {"pdt_agent_address", "ansible_ssh_host", "ansible_host",
                                        NULL};
static const char *const port_keys[] = {"pdt_agent_port", "ansible_ssh_port", "ansible_port", NULL};
static const char *const user_keys[] = {"ansible_ssh_user", "ansible_user", NULL};
static const char *const identity_keys[] = {"ansible_ssh_private_key_file",
                                            "ansible_private_key_file", NULL};
static const char *const argument_keys[] = {"ansible_ssh_args", "ansible_ssh_common_args",
                                            "ansible_ssh_extra_args", NULL};
static const char *const checking_keys[] = {"ansible_host_key_checking",
                                            "ansible_ssh_host_key_checking", NULL};
/* How Ansible moves its own modules, which says nothing about reaching the node. */
static const char *const harmless_keys[] = {"ansible_ssh_pipelining", "ansible_ssh_retries",
                                            "ansible_ssh_timeout",    "ansible_ssh_transfer_method",
                                            "ansible_ssh_use_tty",    NULL};
/* Any other variable could be a secret, and labels are in every report. */
static const char *const label_keys[] = {"region", "country", "city", "asn", NULL};

static bool is_among(const char *key, const char *const *keys)
{
    while (*keys != NULL && strcmp(*keys, key) != 0) {
        keys++;
    }
    return *keys != NULL;
}

static bool refuse_value(const struct value *variable, struct error *error)
{
    return error_set(error, "%s is a template, a vaulted value or no text; give its value",
                     decode_excerpt(variable->key).text);
}

static bool check_plain(const struct value *variable, struct error *error)
{
    return template_is_plain(variable) || refuse_value(variable, error);
}

static const struct value *first_set(const struct value *variables, const char *const *keys)
{
    for (; *keys != NULL; keys++) {
        const struct value *variable = tree_member(variables, *keys);
        if (variable != NULL && (variable->text == NULL || variable->text[0] != '\0')) {
            return variable;
        }
    }
    return NULL;
}

/* Leaves `text` as it is where nothing is set. */
static bool find_setting(struct inventory *inventory, const char *const *keys, const char **text,
                         struct error *error)
{
    const struct value *variable = first_set(inventory->scope.variables, keys);
    variable = variable != NULL ? variable : first_set(inventory->defaults, keys);
    if (variable == NULL) {
        return true;
    }
    *text = template_expand(&inventory->scope, variable);
    return *text != NULL || refuse_value(variable, error);
}

/* Splits as a shell would, without expanding anything. */
static bool add_words(struct arena *arena, const char *text, struct string_list *words,
                      struct error *error)
{
    while (*(text += strspn(text, " \n")) != '\0') {
        struct buffer word = {0};
        char quote = '\0';
        for (; *text != '\0' && (quote != '\0' || (*text != ' ' && *text != '\n')); text++) {
            if (*text == quote || (quote == '\0' && (*text == '"' || *text == '\''))) {
                quote = (char)(quote == '\0' ? *text : '\0');
                continue;
            }
            text += *text == '\\' && text[1] != '\0' &&
                    (quote == '\0' || (quote == '"' && (text[1] == '"' || text[1] == '\\')));
            buffer_add(&word, text, 1);
        }
        const char *finished = buffer_finish(&word, arena);
        *LIST_PUSH(arena, *words) = finished;
        if (quote != '\0') {
            return error_set(error, "a quote is never closed");
        }
        if (words->count > MAX_SSH_ARGUMENTS) {
            return error_set(error, "more than the limit of %d words", MAX_SSH_ARGUMENTS);
        }
        if (!decode_check(finished, strlen(finished), error)) {
            return false;
        }
    }
    return true;
}

static bool read_ssh_settings(struct inventory *inventory, struct node *node, struct error *error)
{
    struct arena *arena = inventory->set->reading->arena;
    for (const char *const *key = argument_keys; *key != NULL; key++) {
        const char *text = "";
        if (!find_setting(inventory, (const char *const[]){*key, NULL}, &text, error)) {
            return false;
        }
        if (!add_words(arena, text, &node->ssh_arguments, error)) {
            return error_prefix(error, "%s", *key);
        }
    }
    const char *path = NULL;
    if (!find_setting(inventory, identity_keys, &path, error)) {
        return false;
    }
    if (path != NULL) {
        const char *home = strncmp(path, "~/", 2) == 0 ? getenv("HOME") : NULL;
        node->identity =
            arena_format(arena, "%s%s", home != NULL ? home : "", path + (home != NULL));
    }
    return path == NULL || decode_check(path, strlen(path), error);
}

static bool is_ssh(const char *connection)
{
    static const char *const plugins[] = {"ssh", "smart", "paramiko", "paramiko_ssh", NULL};
    const char *dot = strrchr(connection, '.');
    return is_among(dot != NULL ? dot + 1 : connection, plugins);
}

/* A setting that the master cannot follow would make it log in otherwise than Ansible does. */
static bool check_variable(struct inventory *inventory, const struct value *variable,
                           struct error *error)
{
    static const char *const *const known[] = {host_keys,     port_keys,     user_keys,
                                               identity_keys, argument_keys, harmless_keys};
    static const char *const yes[] = {"true", "True", "yes", "1", NULL};
    const char *key = variable->key;
    if (variable->kind == VALUE_NULL || strncmp(key, "ansible_", strlen("ansible_")) != 0) {
        return true;
    }
    for (size_t i = 0; i < COUNT_OF(known); i++) {
        if (is_among(key, known[i])) {
            return true;
        }
    }
    if (is_among(key, checking_keys)) {
        const bool on = variable->text != NULL && is_among(variable->text, yes);
        inventory->unchecked_keys = on ? inventory->unchecked_keys : key;
        return true;
    }
    if (strcmp(key, "ansible_connection") == 0) {
        return check_plain(variable, error) &&
               (is_ssh(variable->text) ||
                error_set(error,
                          "ansible_connection is %s, but a node is reached over SSH; put the nodes "
                          "in a group " NODES_GROUP,
                          decode_excerpt(variable->text).text));
    }
    const bool is_login = strncmp(key, "ansible_ssh_", strlen("ansible_ssh_")) == 0 ||
                          strncmp(key, "ansible_paramiko_", strlen("ansible_paramiko_")) == 0 ||
                          strncmp(key, "ansible_private_key", strlen("ansible_private_key")) == 0 ||
                          strcmp(key, "ansible_password") == 0;
    return !is_login ||
           error_set(
               error,
               "%s is not supported: the master logs in with a key file or ssh-agent, through "
               "ssh or --ssh-command",
               decode_excerpt(key).text);
}

static bool read_labels(struct arena *arena, const struct value *variables, struct node *node,
                        struct error *error)
{
    const struct value *labels = tree_member(variables, "pdt_agent_labels");
    if (labels != NULL && labels->kind != VALUE_OBJECT) {
        return error_set(error, "pdt_agent_labels must be a mapping, such as {region: eu}");
    }
    for (const struct value *at = labels != NULL ? labels->first : NULL; at != NULL;
         at = at->next) {
        if (at->kind != VALUE_NULL &&
            !(check_plain(at, error) && node_field_label(arena, node, at->key, at->text, error))) {
            return error_prefix(error, "pdt_agent_labels");
        }
    }
    for (const char *const *key = label_keys; *key != NULL; key++) {
        const struct value *variable = tree_member(variables, *key);
        if (variable != NULL && template_is_plain(variable) && tree_member(labels, *key) == NULL &&
            !node_field_label(arena, node, *key, variable->text, error)) {
            return false;
        }
    }
    return true;
}

static bool read_host(struct inventory *inventory, const char *name, struct error *error)
{
    struct reading *reading = inventory->set->reading;
    struct arena *arena = reading->arena;
    const struct value *variables = map_get(&inventory->variables, name, strlen(name));
    for (const struct value *at = variables != NULL ? variables->first : NULL; at != NULL;
         at = at->next) {
        if (!check_variable(inventory, at, error)) {
            return false;
        }
    }
    inventory->scope.host = name;
    inventory->scope.variables = variables;
    const char *host = name;
    const char *port = NULL;
    const char *user = NULL;
    struct node node = {0};
    return find_setting(inventory, host_keys, &host, error) &&
           find_setting(inventory, port_keys, &port, error) &&
           find_setting(inventory, user_keys, &user, error) &&
           node_field_label(arena, &node, "name", name, error) &&
           node_field_host(reading, &node, host, error) &&
           (port == NULL || node_field_port(&node, port, error)) &&
           (user == NULL || node_field_user(arena, &node, user, error)) &&
           read_ssh_settings(inventory, &node, error) &&
           read_labels(arena, variables, &node, error) &&
           node_set_add(inventory->set, &node, 0, error);
}

static const struct value *first_of(const struct value *object, const char *key,
                                    enum value_kind kind)
{
    const struct value *member = tree_member(object, key);
    return member != NULL && member->kind == kind ? member->first : NULL;
}

static bool read_hosts(struct inventory *inventory, const struct value *group, struct error *error)
{
    struct reading *reading = inventory->set->reading;
    for (const struct value *host = first_of(group, "hosts", VALUE_LIST); host != NULL;
         host = host->next) {
        const char *name = host->text != NULL ? host->text : "";
        if (map_is_new(reading->scratch, &inventory->seen_hosts, name, strlen(name)) &&
            !read_host(inventory, name, error)) {
            return error_prefix(error, "%s: the host %s", reading->file, decode_excerpt(name).text);
        }
    }
    return true;
}

struct group_list {
    LIST_OF(const struct value *);
};

/* A group leaves the index as it joins the list, so it is read once. */
static void take_group(struct inventory *inventory, const char *name, struct group_list *groups)
{
    struct arena *scratch = inventory->set->reading->scratch;
    if (name != NULL && map_get(&inventory->groups, name, strlen(name)) != NULL) {
        struct map_entry *entry = map_put(scratch, &inventory->groups, name, strlen(name));
        *LIST_PUSH(scratch, *groups) = entry->value;
        entry->value = NULL;
    }
}

static void index_members(struct arena *arena, const struct value *first, struct map *index)
{
    for (const struct value *at = first; at != NULL; at = at->next) {
        if (at->kind == VALUE_OBJECT) {
            map_put(arena, index, at->key, strlen(at->key))->value = (void *)at;
        }
    }
}

/* Ansible lists an empty group only as another's child. */
static bool has_nodes_group(const struct value *top)
{
    for (const struct value *group = top->first; group != NULL; group = group->next) {
        for (const struct value *child = first_of(group, "children", VALUE_LIST); child != NULL;
             child = child->next) {
            if (child->text != NULL && strcmp(child->text, NODES_GROUP) == 0) {
                return true;
            }
        }
    }
    return tree_member(top, NODES_GROUP) != NULL;
}

bool inventory_parse(struct node_set *set, const struct value *top, const struct value *defaults,
                     struct error *error)
{
    struct reading *reading = set->reading;
    struct inventory inventory = {
        .set = set, .defaults = defaults, .scope.arena = reading->scratch};
    const struct value *hosts = first_of(tree_member(top, "_meta"), "hostvars", VALUE_OBJECT);
    index_members(reading->scratch, top->first, &inventory.groups);
    index_members(reading->scratch, hosts, &inventory.variables);
    const bool has_group = has_nodes_group(top);
    struct group_list groups = {0};
    take_group(&inventory, has_group ? NODES_GROUP : "all", &groups);
    for (size_t i = 0; i < groups.count; i++) {
        if (!read_hosts(&inventory, groups.items[i], error)) {
            return false;
        }
        for (const struct value *child = first_of(groups.items[i], "children", VALUE_LIST);
             child != NULL; child = child->next) {
            take_group(&inventory, child->text, &groups);
        }
    }
    if (inventory.unchecked_keys != NULL) {
        reading_note(reading, "%s is not followed: host keys are checked; see --accept-new",
                     inventory.unchecked_keys);
    }
    return set->nodes.count > 0 || !has_group ||
           error_set(error, "%s: the group " NODES_GROUP " has no host", reading->file);
}
