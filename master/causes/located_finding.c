#include "master/causes/located_finding.h"

#include <string.h>

#include "master/causes/above.h"
#include "master/causes/change.h"

bool located_is_about(struct arena *arena, const struct located_finding *finding, const char *host)
{
    const struct arg_list *args = &finding->source->args;
    const struct named_server_list glue = args_servers(arena, args, "parent_addresses");
    return strcmp(args_text(args, "nsname"), host) == 0 ||
           strcmp(args_text(args, "name"), host) == 0 ||
           (glue.count > 0 && strcmp(glue.items[0]->name, host) == 0);
}

/* A forged result may give a server any name. */
static struct target *target_of(struct analysis *analysis, const struct named_server *server)
{
    return analysis_target(analysis, &server->address,
                           name_is_valid(server->name) ? server->name : "?");
}

static void add_path(struct analysis *analysis, struct located_finding *finding, struct path *path,
                     const struct query *query)
{
    /* An address with two names is listed twice. */
    if (path != NULL && path->last_finding != finding->source) {
        path->last_finding = finding->source;
        const struct exchange *exchange = run_node_exchange(path->node, query);
        *LIST_PUSH(&analysis->arena, finding->paths) = (struct located_path){path, exchange};
        finding->example = finding->example != NULL ? finding->example : exchange;
    }
}

static void add_instance(struct analysis *analysis, struct located_finding *finding,
                         const struct instance *instance)
{
    const struct evidence *evidence = analysis->evidence;
    const struct example *example = finding->source->example;
    const struct target *target = target_of(analysis, instance->server);
    if (target == NULL) {
        return;
    }
    const struct query *query =
        example != NULL ? evidence_query(evidence, &target->server.address, &example->question)
                        : NULL;
    FOR_EACH (name, instance->nodes) {
        const struct run_node *node = evidence_node(evidence, *name);
        if (node != NULL) {
            add_path(analysis, finding, target->by_node[node - evidence->nodes.items], query);
        }
    }
}

/* A finding about addresses themselves is located at those, not at the servers that gave them. */
static void add_listed_servers(struct analysis *analysis, struct located_finding *finding)
{
    const struct named_server_list servers =
        args_servers(&analysis->arena, &finding->source->args, "ns_list");
    FOR_EACH (server, servers) {
        const struct target *target = target_of(analysis, *server);
        for (size_t i = 0; target != NULL && i < target->paths.count; i++) {
            add_path(analysis, finding, target->paths.items[i], NULL);
        }
    }
}

static bool is_answered(struct evidence *evidence, const struct example *example)
{
    const struct run_node *node = example != NULL ? evidence_node(evidence, example->node) : NULL;
    if (node == NULL) {
        return false;
    }
    const struct exchange *exchange =
        run_node_exchange(node, evidence_query(evidence, &example->address, &example->question));
    return exchange != NULL && evidence_answer(evidence, exchange) != NULL;
}

static const struct class_rule *choose_rule(struct evidence *evidence,
                                            const struct case_result *test,
                                            const struct finding *finding)
{
    FOR_EACH (other, test->findings) {
        if (other->tag == finding->tag->other_side_ok) {
            return &rule_one_sided;
        }
    }
    const enum tag_class tag_class = finding->tag->tag_class;
    return tag_class == CLASS_LOST_OR_LATE && is_answered(evidence, finding->example)
               ? &rule_late
               : &class_rules[tag_class];
}

static bool is_of_own_name(const struct analysis *analysis, const struct example *example)
{
    if (example == NULL || !question_is_sampled(&example->question)) {
        return false;
    }
    const struct run_node *node = evidence_node(analysis->evidence, example->node);
    FOR_EACH (target, analysis->targets) {
        const struct query *query =
            evidence_query(analysis->evidence, &(*target)->server.address, &example->question);
        if (node != NULL && (*target)->delegated && run_node_exchange(node, query) == NULL &&
            target_serves(analysis, *target)) {
            return true;
        }
    }
    return false;
}

static struct located_finding locate(struct analysis *analysis, const struct case_result *test,
                                     struct finding *source)
{
    const enum tag_class tag_class = source->tag->tag_class;
    const bool is_error = source->level >= LEVEL_ERROR;
    struct located_finding finding = {
        .source = source,
        .case_id = test->id,
        .rule = choose_rule(analysis->evidence, test, source),
        .decisive = is_error || (test->outcome == OUTCOME_REVIEW && tag_class == CLASS_SERIAL),
        .is_error = is_error,
        .compares = source->tag->compares,
        .is_of_own_name = is_of_own_name(analysis, source->example),
    };
    finding.needs_cause =
        finding.decisive || finding.rule->even_as_warning || source->tag->has_cause;
    if (tag_class == CLASS_PRIVATE_ADDRESS) {
        add_listed_servers(analysis, &finding);
        return finding;
    }
    FOR_EACH (instance, source->place.instances) {
        add_instance(analysis, &finding, instance);
    }
    return finding;
}

struct located_findings findings_locate(struct analysis *analysis, struct result *result)
{
    struct located_findings findings = {0};
    FOR_EACH (test, result->cases) {
        FOR_EACH (finding, test->findings) {
            if (finding->level >= LEVEL_WARNING && finding->cause == NULL &&
                !above_explains(finding) && !change_explains(finding) &&
                test->group != GROUP_CONTENT) {
                const struct located_finding located = locate(analysis, test, finding);
                *LIST_PUSH(&analysis->arena, findings) = located;
            }
        }
    }
    return findings;
}
