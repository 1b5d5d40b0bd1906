#pragma once

#define MUST_USE __attribute__((warn_unused_result))
#define NEVER_NULL __attribute__((returns_nonnull))
#define PRINTF_LIKE(format_index, first_index) \
    __attribute__((format(printf, format_index, first_index)))

#define COUNT_OF(array) (sizeof(array) / sizeof((array)[0]))

/* Points `item` at each element of a list: any struct with `items` and `count`. */
/* NOLINTBEGIN(bugprone-macro-parentheses): `item` is a declarator. */
#define FOR_EACH(item, list)                                                                   \
    for (__auto_type item = (list).items; item != NULL && item != (list).items + (list).count; \
         item++)
/* NOLINTEND(bugprone-macro-parentheses) */
