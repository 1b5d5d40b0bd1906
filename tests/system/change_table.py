"""Planned changes, each with the verdict and the steps that it must get."""

from dataclasses import replace

from planned_changes import (A, B, BY_ED, KSK_A, KSK_B, KSK_C, KSK_ED, UNSIGNED, ZSK_A, ZSK_B,
                             ZSK_ED, ZSK_ED_B, Change, Copy, mistyped, sha1, wrong_tag)

AT_A, AT_B = ("a", [KSK_A]), ("b", [KSK_B])
SHARED = {"a": A.plus(ZSK_B), "b": B.plus(ZSK_A)}
TWO_KSKS = Copy((KSK_A, KSK_B, ZSK_A))
BY_BOTH = Copy(A.signs + BY_ED.signs)
EXPIRED = replace(A, expired=True)
AGE = "let-caches-expire"
MOVE = f"{AGE} set-ns retire-servers"
BOTH_DS_FAIL = {"LIVE_DS_FAILS", "LIVE_SERVERS_FAIL"}
GOAL_FAILS = {"PROPOSED_DS_FAILS", "RESOLVER_CASE_FAILS"}
COOPERATE = f"{AGE} publish-keys publish-keys set-ds set-ns set-ds retire-servers withdraw-keys"
GO_UNSIGNED = "set-ds set-ns set-ds retire-servers"

SAFE = [
    Change("same-keys", AT_A, ("b", [KSK_A]), {"a": A, "b": A}, "pass", set(), MOVE, {"SAFE"}),
    Change("added-server", AT_A, ("ab", [KSK_A]), {"a": A, "b": A}, "pass", set(),
           f"{AGE} set-ns set-zone-ns"),
    Change("lists-live", AT_A, ("b", [KSK_A]), {"a": A, "b": replace(A, lists="a")}, "pass", set(),
           f"{AGE} set-ns set-zone-ns retire-servers"),
    Change("glue", AT_A, ("b", [KSK_A]), {"a": A, "b": A}, "pass", set(),
           f"{AGE} set-ns set-zone-ns retire-servers", one_name=True),
    Change("second-ds", AT_A, ("a", [KSK_A, KSK_B]), {"a": TWO_KSKS}, "pass", set(),
           f"{AGE} set-ds"),
    Change("swapped-ds", AT_A, ("a", [KSK_B]), {"a": TWO_KSKS}, "pass", set(),
           f"{AGE} set-ds retire-keys"),
    Change("stand-by-ds", AT_A, ("a", [KSK_A, KSK_C]), {"a": A}, "pass", set(), f"{AGE} set-ds",
           {"STAND_BY_DS"}),
    Change("new-algorithm", AT_A, ("a", [KSK_ED]), {"a": BY_BOTH}, "pass",
           set(), f"{AGE} set-ds retire-keys"),
    Change("first-ds", ("a", []), AT_A, {"a": A}, "pass", set(), f"{AGE} set-ds", {"SAFE"}),
    Change("no-ds", AT_A, ("a", []), {"a": A}, "pass", set(), "set-ds retire-keys",
           {"DS_REMOVED", "SAFE"}),
    Change("double-ds", ("a", [KSK_A, KSK_B]), ("b", [KSK_A, KSK_B]), SHARED, "pass", set(),
           f"{MOVE} withdraw-keys"),
    Change("double-signature", AT_A, AT_B,
           {"a": Copy((KSK_A, KSK_B, ZSK_A), (ZSK_B,), lists="ab"),
            "b": Copy((KSK_A, KSK_B, ZSK_B), (ZSK_A,))}, "pass", set(),
           f"{AGE} set-delegation retire-servers withdraw-keys retire-keys"),
    Change("second-signer", ("a", [KSK_A, KSK_B]), ("ab", [KSK_A, KSK_B]), SHARED, "pass", set(),
           f"{AGE} set-ns set-zone-ns"),
    Change("unsigned", ("a", []), ("b", []), {"a": UNSIGNED, "b": UNSIGNED}, "pass", set(),
           "set-ns retire-servers", {"SAFE_UNSIGNED"}),
    Change("islands", ("a", []), ("b", []), {"a": A, "b": B}, "pass", set(),
           "set-ns retire-servers"),
    Change("nothing", AT_A, AT_A, {"a": A}, "pass", set(), "", {"NO_CHANGE"}),
    Change("spare-typo", AT_A, ("a", [KSK_A, mistyped(KSK_B)]), {"a": TWO_KSKS}, "warning",
           {"MISTYPED_DS"}, f"{AGE} set-ds"),
]
# Made at once, these break only a validator that lacks an algorithm, or insists on each.
ALGORITHMS = [
    Change("algorithm-goes", ("a", [KSK_A, KSK_ED]), ("b", [KSK_A]), {"a": BY_BOTH, "b": A},
           "warning", {"ALGORITHM_NOT_SHARED"}, f"{AGE} set-ds set-ns retire-servers"),
    Change("algorithm-comes", AT_A, ("b", [KSK_A, KSK_ED]), {"a": A, "b": BY_BOTH},
           "warning", {"ALGORITHM_NOT_SHARED"}, f"{AGE} set-ns set-ds retire-servers"),
]
UNSAFE = [
    Change("unrelated", AT_A, AT_B, {"a": A, "b": B}, "fail", {*BOTH_DS_FAIL, "KEY_NOT_PUBLISHED"},
           COOPERATE),
    Change("from-sha1", ("a", [sha1(KSK_A)]), AT_B, {"a": A, "b": B}, "fail",
           {*BOTH_DS_FAIL, "KEY_NOT_PUBLISHED"}, COOPERATE),
    Change("old-ds-goes", ("a", [KSK_A, KSK_B]), AT_B, SHARED, "fail", {"LIVE_SERVERS_FAIL"},
           f"{AGE} set-ns set-ds retire-servers withdraw-keys"),
    Change("new-ds-comes", AT_A, ("b", [KSK_A, KSK_B]), SHARED, "fail", {"LIVE_DS_FAILS"},
           f"{AGE} set-ds set-ns retire-servers withdraw-keys"),
    Change("only-new-shares", ("a", [KSK_A, KSK_B]), ("b", [KSK_A, KSK_B]), {**SHARED, "a": A},
           "fail", {"KEY_NOT_PUBLISHED"},
           f"{AGE} publish-keys set-ns retire-servers withdraw-keys"),
    Change("only-old-shares", ("a", [KSK_A, KSK_B]), ("b", [KSK_A, KSK_B]), {**SHARED, "b": B},
           "fail", {"KEY_NOT_PUBLISHED"},
           f"{AGE} publish-keys set-ns retire-servers withdraw-keys"),
    Change("listed-early", ("a", [KSK_A, KSK_B]), ("b", [KSK_A, KSK_B]),
           {"a": replace(SHARED["a"], lists="ab"), "b": B}, "fail", {"KEY_NOT_PUBLISHED"},
           f"{AGE} publish-keys set-ns retire-servers withdraw-keys"),
    Change("other-zsk", AT_A, ("b", [KSK_A]), {"a": A, "b": Copy((KSK_A, ZSK_B))}, "fail",
           {"KEY_NOT_PUBLISHED"},
           f"{AGE} publish-keys publish-keys set-ns retire-servers withdraw-keys"),
    Change("to-unsigned", AT_A, ("b", []), {"a": A, "b": UNSIGNED}, "fail", {"LIVE_DS_FAILS"},
           "set-ds set-ns retire-servers", {"DS_REMOVED"}),
    Change("forgotten-ds", AT_A, ("b", []), {"a": A, "b": B}, "fail",
           {"LIVE_DS_FAILS", "KEY_NOT_PUBLISHED"}, "set-ds set-ns retire-servers", {"DS_REMOVED"}),
    Change("to-signed", ("a", []), AT_B, {"a": UNSIGNED, "b": B}, "fail", {"LIVE_SERVERS_FAIL"},
           "set-ns set-ds retire-servers"),
    Change("from-expired-island", ("a", []), ("b", [KSK_A]), {"a": EXPIRED, "b": A}, "fail",
           {"LIVE_SERVERS_FAIL"}, "set-ns set-ds retire-servers"),
    Change("other-algorithm", AT_A, ("b", [KSK_ED]), {"a": A, "b": BY_ED}, "fail",
           {*BOTH_DS_FAIL, "KEY_NOT_PUBLISHED"}, GO_UNSIGNED),
    Change("old-ds-stays", AT_A, ("b", [KSK_A]), {"a": A, "b": B}, "fail",
           {*GOAL_FAILS, "KEY_NOT_PUBLISHED"}, f"correct-ds check-again {COOPERATE}"),
    Change("typo", AT_A, ("a", [mistyped(KSK_B)]), {"a": TWO_KSKS}, "fail",
           {*GOAL_FAILS, "MISTYPED_DS"}, f"correct-ds check-again {AGE} set-ds retire-keys"),
    Change("typo-in-live-key", AT_A, ("a", [mistyped(KSK_A)]), {"a": TWO_KSKS}, "fail",
           {*GOAL_FAILS, "MISTYPED_DS"}, "correct-ds check-again"),
    Change("wrong-tag", ("a", []), ("a", [wrong_tag(KSK_A)]), {"a": A}, "fail",
           {*GOAL_FAILS, "MISTYPED_DS"}, f"correct-ds check-again {AGE} set-ds"),
    Change("unpublished-key", AT_A, ("a", [KSK_C]), {"a": A}, "fail", GOAL_FAILS,
           f"sign-keys check-again {AGE} set-ds retire-keys"),
    Change("idle-key", AT_A, ("a", [KSK_B]), {"a": A.plus(KSK_B)}, "fail", GOAL_FAILS,
           f"sign-keys check-again {AGE} set-ds retire-keys"),
    Change("lone-signers", AT_A, ("ab", [KSK_A, KSK_B]), {"a": A, "b": B}, "fail",
           {"LIVE_DS_FAILS", "KEY_NOT_PUBLISHED", "RESOLVER_CASE_FAILS"},
           f"{AGE} publish-keys publish-keys set-ds set-ns set-zone-ns"),
]
# After the repair, the steps come from a second run.
UNFIT = [
    Change("lame", AT_A, ("b", [KSK_A]), {"a": A}, "fail", {"NOT_SERVED", "RESOLVER_CASE_FAILS"},
           "repair-servers check-again"),
    Change("lame-unsigned", ("a", []), ("b", []), {"a": UNSIGNED}, "fail", {"NOT_SERVED"},
           "repair-servers check-again set-ns retire-servers"),
    Change("expired", AT_A, ("b", [KSK_A]), {"a": A, "b": EXPIRED}, "fail",
           {"BOGUS", "RESOLVER_CASE_FAILS"}, "repair-servers check-again"),
    Change("not-signed", AT_A, ("b", [KSK_A]), {"a": A, "b": UNSIGNED}, "fail", GOAL_FAILS,
           "repair-servers check-again"),
]
CURES = [
    Change("live-expired", AT_A, ("b", [KSK_A]), {"a": EXPIRED, "b": A}, "warning", {"LIVE_FAULT"},
           "set-ns retire-servers"),
    Change("live-lame", AT_A, ("b", [KSK_A]), {"b": A}, "warning", {"LIVE_FAULT"},
           "set-ns retire-servers"),
    Change("live-ds-wrong", ("a", [KSK_C]), AT_A, {"a": A}, "warning", {"LIVE_FAULT"}, "set-ds"),
    Change("give-up-dnssec", AT_A, ("a", []), {"a": EXPIRED}, "warning", {"LIVE_FAULT"}, "set-ds"),
    Change("keys-lost", AT_A, AT_B, {"a": EXPIRED, "b": B}, "warning",
           {"LIVE_FAULT", "ALREADY_DOWN"}, "set-delegation retire-servers", {"CURE"}),
    Change("undelegated", ("", []), AT_B, {"b": B}, "pass", set(), "set-delegation",
           {"FIRST_DELEGATION"}),
]
OTHERS = [
    Change("two-algorithms", ("a", [KSK_A, KSK_ED]), ("b", [KSK_A, KSK_ED]),
           {"a": A.plus(ZSK_ED), "b": BY_ED.plus(ZSK_A)}, "warning", {"ALGORITHM_NOT_SHARED"},
           "repair-servers check-again"),
    Change("one-algorithm-shared", ("a", [KSK_A, KSK_ED]), ("b", [KSK_A, KSK_ED]),
           {"a": BY_BOTH, "b": Copy((*A.signs, KSK_ED, ZSK_ED_B))}, "fail", {"KEY_NOT_PUBLISHED"},
           f"{AGE} publish-keys publish-keys set-ns retire-servers withdraw-keys"),
    Change("idle-algorithm", ("a", [KSK_A, KSK_ED]), ("b", [KSK_A, KSK_ED]), {"a": A, "b": A},
           "warning", {"ALGORITHM_NOT_SHARED"}, MOVE),
    Change("early-algorithm", AT_A, ("a", [KSK_A, KSK_ED]), {"a": A}, "warning",
           {"ALGORITHM_NOT_SHARED"}, "sign-keys check-again"),
    Change("unused-algorithm", AT_A, ("a", [KSK_ED]), {"a": A}, "fail", GOAL_FAILS,
           "sign-keys check-again"),
    Change("signers-differ", AT_A, ("ab", [KSK_A, KSK_ED]), {"a": A, "b": BY_ED}, "fail",
           {"LIVE_DS_FAILS", "KEY_NOT_PUBLISHED", "RESOLVER_CASE_FAILS", "ALGORITHM_NOT_SHARED"},
           "repair-servers check-again"),
    Change("no-glue", ("an", [KSK_A]), AT_A, {"a": replace(A, lists="a")}, "warning",
           {"LIVE_UNSEEN"}, f"{AGE} set-ns"),
    Change("one-dead", AT_A, ("ax", [KSK_A]), {"a": A}, "fail", {"NOT_SERVED"},
           f"repair-servers check-again {AGE} set-ns set-zone-ns"),
    Change("live-dead", ("x", [KSK_A]), ("b", [KSK_A]), {"b": A}, "warning", {"LIVE_FAULT"},
           "set-ns retire-servers"),
    Change("dead-and-unrelated", ("x", [KSK_A]), AT_B, {"b": B}, "fail",
           {"LIVE_FAULT", "LIVE_DS_FAILS"}, GO_UNSIGNED),
]
CHANGES = {change.name: change for change in SAFE + ALGORITHMS + UNSAFE + UNFIT + CURES + OTHERS}
