#include "config/coverage.h"

#include "config/method.h"

/* Those that need a claim, and are not at their defaults. One configuration is asked about many
 * times in a row, so the last answer is kept. */
static key_mask unusual_keys(const config *c)
{
    static _Thread_local unsigned char last[sizeof *c];
    static _Thread_local key_mask unusual;
    if (!memcmp(last, (const unsigned char *)c, sizeof last) && c->repeats)
        return unusual;
    memcpy(last, c, sizeof last);
    unusual = 0;
    for (int key = 0; key < PARAMETER_COUNT; key++)
        if (!keys[key].needs_no_claim && key_get(&keys[key], c) != keys[key].fallback &&
            key_applies(&keys[key], c))
            unusual |= KEY_BIT(key);
    return unusual;
}

key_mask unclaimed_keys(const coverage claims, const config *c)
{
    key_mask gaps = unusual_keys(c) & ~KEY_BIT(KEY_METHOD);
    for (int key = KEY_METHOD + 1; key < PARAMETER_COUNT; key++) {
        if (!claims[key])
            continue;
        const bool is_claimed = claims[key] == ANY_VALUE ||
                                claims[key] & BIT((unsigned)key_get(&keys[key], c)) ||
                                !key_applies(&keys[key], c);
        gaps = is_claimed ? gaps & ~KEY_BIT(key) : gaps | KEY_BIT(key);
    }
    return gaps | (claims[KEY_METHOD] & BIT(method_of(c)->law) ? 0 : KEY_BIT(KEY_METHOD));
}

obstacle explain_gaps(key_mask gaps, const config *c, const reason *reasons, const char *before)
{
    obstacle found = {0};
    if (!gaps)
        return found;
    while (reasons && reasons->keys && !(reasons->keys & gaps))
        reasons++;
    const bool listed = reasons && reasons->keys;
    found.key = first_key(listed ? reasons->keys & gaps : gaps);
    const key_spec *key = &keys[found.key];
    const double value = key_get(key, c);
    if (listed)
        snprintf(found.text, sizeof found.text, "%s", reasons->text);
    else
        snprintf(found.text, sizeof found.text, "%s%s: %s", before, key->name,
                 key->words ? key->words[(size_t)value] : number_shortest(value).text);
    return found;
}
