#include "job/scope.h"

void scope_forget(scope *s)
{
    memset(s->known, 0, sizeof s->known);
    s->depth = 0;
    s->doubt = DOUBT_NONE;
    s->question = 0;
}

const node *scope_place(const scope *s, int slot)
{
    return s->chosen[slot] ? s->chosen[slot]->place
           : s->axes[slot] ? s->axes[slot]->place
                           : s->place;
}

void scope_describe(buffer *out, const scope *s)
{
    const char *before = "";
    for (int slot = 0; slot < SLOT_COUNT; slot++) {
        const term *t = s->chosen[slot];
        if (!t ||
            (slot != KEY_METHOD && s->axes[slot]->count == 1 && !s->axes[slot]->entries->range))
            continue;
        buffer_printf(out, "%s%s = %.60s", before, slot_name(s->job, slot),
                      t->text             ? t->text
                      : t->place->text[0] ? t->place->text
                                          : number_shortest(t->number).text);
        before = ", ";
    }
}

status scope_choice(scope *s, int slot, const term **t)
{
    *t = s->chosen[slot];
    if (*t || !s->axes[slot])
        return STATUS_OK;
    s->undecided = slot;
    return STATUS_UNDECIDED;
}

static status operand(scope *s, const term *t, int slot, double *value)
{
    if (slot >= SLOT_FIRST_LET && !s->axes[slot])
        return REJECT_AT(t->place, "'%s' is declared only in another case",
                         slot_name(s->job, slot));
    TRY(scope_value(s, slot, value));
    if (slot >= KEY_COUNT)
        return STATUS_OK;
    const key_spec *key = &keys[slot];
    s->named |= KEY_BIT(slot);
    if (s->chosen[slot] && s->chosen[slot]->text)
        *value = word_code(s->chosen[slot]->text);
    else if (key->words)
        *value = word_code(key->words[(int)*value] ? key->words[(int)*value] : "");
    else if (t->formula->names_none && key->may_be_none && *value == key->fallback)
        *value = NAN;
    return STATUS_OK;
}

status scope_evaluate(scope *s, const term *t, double *value)
{
    *value = t->number;
    if (!t->formula)
        return STATUS_OK;
    /* An operand may need this same formula, so none is stored until all are known. */
    expression *e = &t->formula->expression;
    double operands[MOST_NAMES];
    memcpy(operands, e->values, sizeof operands);
    for (size_t i = 0; i < e->name_count; i++)
        if (t->formula->slots[i] >= 0)
            TRY(operand(s, t, t->formula->slots[i], &operands[i]));
    memcpy(e->values, operands, sizeof operands);
    *value = expression_evaluate(e, t->is_condition);
    return STATUS_OK;
}

static status reject_cycle(const scope *s, int start)
{
    SCOPED(buffer_free) buffer cycle = {0};
    const node *place = s->place;
    for (int i = start; i < s->depth; i++) {
        buffer_printf(&cycle, "%s -> ", slot_name(s->job, s->trail[i]));
        if (s->chosen[s->trail[i]])
            place = scope_place(s, s->trail[i]);
    }
    error_set_at(place, "these depend on each other in a cycle: %s%s", buffer_text(&cycle),
                 slot_name(s->job, s->trail[start]));
    return STATUS_BAD_INPUT;
}

static status work_out(scope *s, int slot, double *value)
{
    const term *t;
    TRY(scope_choice(s, slot, &t));
    if (!t)
        return s->fallback(s, slot, value);
    TRY(scope_evaluate(s, t, value));
    return t->formula && !t->text ? key_check_number(&s->axes[slot]->key, t->place, value)
                                  : STATUS_OK;
}

status scope_value(scope *s, int slot, double *value)
{
    if (!s->known[slot]) {
        for (int i = 0; i < s->depth; i++)
            if (s->trail[i] == slot)
                return reject_cycle(s, i);
        s->trail[s->depth++] = slot;
        TRY(work_out(s, slot, &s->values[slot]));
        s->depth--;
        s->known[slot] = true;
    }
    *value = s->values[slot];
    return STATUS_OK;
}
