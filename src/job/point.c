#include "job/point.h"

cell point_parameter(const point *p, key_id key)
{
    const key_spec *k = &keys[key];
    const config *c = p->before_sketch && k->purpose != FOR_STEP ? p->before_sketch : &p->config;
    if (!key_applies(k, c))
        return (cell){NULL, NAN};
    if (p->texts[key] || !k->field.size)
        return (cell){p->texts[key], NAN};
    const double value = key_get(k, c);
    if (k->may_be_none && value == k->fallback)
        return (cell){NULL, NAN};
    return k->words ? (cell){k->words[(size_t)value], NAN} : (cell){NULL, value};
}

id_text format_id(char letter, uint64_t id)
{
    id_text out;
    snprintf(out.text, sizeof out.text, "%c%016" PRIx64, letter, id);
    return out;
}
