/* Resolvers' caches and validators, from RFC 4035 (2.2 and 5) and RFC 6840 (5.11). It shares no
 * code with pdt-master. A set of keys is a mask: odd keys have one algorithm, even keys the other.
 */
#pragma once

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>
#include <stdlib.h>

enum { MODEL_KEYS = 32, MODEL_MAX_HELD = 64 };

static const uint32_t model_algorithms[] = {0x55555555, 0xaaaaaaaa};

enum model_kind { MODEL_DS, MODEL_KEY_SET, MODEL_DATA, MODEL_KINDS };

struct model_rrset {
    uint32_t members; /* the keys of a key set, or those that a DS set names */
    uint32_t signers;
    int64_t until;
};

/* Holds all that any cache could: whatever was served, for its TTL. */
struct model_cache {
    struct model_rrset held[MODEL_KINDS][MODEL_MAX_HELD];
    size_t counts[MODEL_KINDS];
};

static inline void model_hold(struct model_cache *cache, enum model_kind kind,
                              struct model_rrset rrset)
{
    for (size_t i = 0; i < cache->counts[kind]; i++) {
        struct model_rrset *held = &cache->held[kind][i];
        if (held->members == rrset.members && held->signers == rrset.signers) {
            held->until = rrset.until > held->until ? rrset.until : held->until;
            return;
        }
    }
    if (cache->counts[kind] == MODEL_MAX_HELD) {
        abort();
    }
    cache->held[kind][cache->counts[kind]++] = rrset;
}

static inline void model_expire(struct model_cache *cache, int64_t now)
{
    for (size_t kind = 0; kind < MODEL_KINDS; kind++) {
        size_t kept = 0;
        for (size_t i = 0; i < cache->counts[kind]; i++) {
            if (cache->held[kind][i].until > now) {
                cache->held[kind][kept++] = cache->held[kind][i];
            }
        }
        cache->counts[kind] = kept;
    }
}

/* For a validator that knows only this algorithm. A conservative one (RFC 6781, 4.1.4) also wants
 * signatures of it whenever the key set has it. */
static inline bool model_validates(uint32_t algorithm, bool is_conservative,
                                   const struct model_rrset *ds, const struct model_rrset *keys,
                                   const struct model_rrset *data)
{
    const uint32_t usable = keys->members & algorithm;
    if ((ds->members & algorithm) != 0) {
        return (ds->members & usable & keys->signers) != 0 && (usable & data->signers) != 0;
    }
    return !is_conservative || usable == 0 ||
           ((usable & keys->signers) != 0 && (usable & data->signers) != 0);
}

/* Whether every mix of what is held validates for every validator. */
static inline bool model_is_sound(const struct model_cache *cache, bool is_conservative)
{
    bool is_sound = true;
    for (size_t ds = 0; ds < cache->counts[MODEL_DS]; ds++) {
        for (size_t keys = 0; keys < cache->counts[MODEL_KEY_SET]; keys++) {
            for (size_t data = 0; data < 2 * cache->counts[MODEL_DATA]; data++) {
                is_sound &= model_validates(
                    model_algorithms[data % 2], is_conservative, &cache->held[MODEL_DS][ds],
                    &cache->held[MODEL_KEY_SET][keys], &cache->held[MODEL_DATA][data / 2]);
            }
        }
    }
    return is_sound;
}
