#include "job/axis.h"

#include "config/models.h"
#include "job/plugins/shipped.h"

word_list derived_names = {"trace", "lambda_min", "lambda_max", "effective_rank",
                           "rows",  "parameters", NULL};

const char *slot_name(const job *j, int slot)
{
    if (slot < KEY_COUNT)
        return keys[slot].name;
    return slot < SLOT_FIRST_LET ? derived_names[slot - KEY_COUNT]
                                 : j->let_names[slot - SLOT_FIRST_LET];
}

int slot_find(const job *j, const char *name)
{
    int slot = SLOT_FIRST_LET + (int)j->let_count - 1;
    while (slot >= 0 && strcmp(name, slot_name(j, slot)) != 0)
        slot--;
    return slot;
}

double word_code(const char *text)
{
    const bool any_case = is_key_word(text);
    uint64_t hash = 0;
    double number;
    if (!strcasecmp(text, "none"))
        return expression_none();
    if (number_parse(text, strlen(text), '.', &number))
        return number;
    for (; *text; text++)
        hash = hash_u64(hash, (uint64_t)(any_case ? *text | ' ' : *text));
    return (double)(hash >> 12);
}

bool is_key_word(const char *word)
{
    for (int key = 0; key < KEY_COUNT; key++)
        if (keys[key].words && word_position(word, keys[key].words) >= 0)
            return true;
    return !strcasecmp(word, "none");
}

static status bind_name(const job *j, const node *place, formula *f, size_t i)
{
    const char *name = f->expression.names[i];
    const int slot = f->slots[i] = slot_find(j, name);
    const bool compares = strchr(place->text, '=');
    if (slot >= KEY_COUNT ||
        (slot >= 0 && (keys[slot].type < TYPE_TEXT || (compares && keys[slot].type == TYPE_TEXT))))
        return STATUS_OK;
    if (compares && (name[0] == '"' || is_key_word(name))) {
        f->slots[i] = SLOT_WORD;
        f->expression.values[i] = word_code(name + (name[0] == '"'));
        f->names_none |= isnan(f->expression.values[i]);
        return STATUS_OK;
    }
    if (slot >= 0 || name[0] == '"' || is_key_word(name))
        return REJECT_AT(place, "'%s' is not a number", name + (name[0] == '"'));
    suggestion hint = suggestion_for(name);
    for (int other = 0; other < SLOT_FIRST_LET + (int)j->let_count; other++)
        suggestion_offer(&hint, slot_name(j, other));
    return REJECT_AT(place, "unknown name '%s'%s", name,
                     hint.text[0] || !compares ? hint.text
                                               : "; a label, file or column goes in quotes");
}

static status parse_formula(axis_parser *p, const node *n, const char *what, bool has_index,
                            term *t)
{
    const char *text;
    TRY(node_text(n, what, &text));
    *t = (term){.place = n};
    if (parse_literal(text, &t->number))
        return STATUS_OK;
    const size_t known = index_find(&p->by_text, hash_text(has_index, text));
    if (known != NOT_FOUND) {
        t->formula = p->formulas.items[known];
        return STATUS_OK;
    }
    if (p->formulas.count >= LIMIT_EXPRESSIONS)
        return REJECT_AT(n, "a job is limited to %d different expressions", LIMIT_EXPRESSIONS);
    TRY(ARENA_ALLOCATE(&p->job->pool, t->formula, 1));
    TRY(APPEND(p->formulas, t->formula));
    TRY(expression_compile(&t->formula->expression, &p->job->pool, n));
    for (size_t i = 0; i < t->formula->expression.name_count; i++)
        if (has_index && !strcmp(t->formula->expression.names[i], "j"))
            t->formula->slots[i] = SLOT_INDEX;
        else
            TRY(bind_name(p->job, n, t->formula, i));
    return index_set(&p->by_text, hash_text(has_index, text), p->formulas.count - 1);
}

status parse_number_term(axis_parser *p, const node *n, const char *what, term *t)
{
    return parse_formula(p, n, what, false, t);
}

static status parse_names(axis_parser *p, const node *n, const key_spec *key, term *t)
{
    SCOPED(buffer_free) buffer joined = {0};
    if (!node_length(n))
        return REJECT_AT(n, "%s is an empty list", key->name);
    for (size_t i = 0; i < node_length(n); i++) {
        const char *name = "";
        const node *item = node_item(n, i);
        if (item->kind == NODE_SCALAR && !strcmp(key->name, keys[KEY_MISSING_VALUES].name))
            name = item->text; /* here null and ~ are spellings like any other */
        else
            TRY(node_text(item, "a name", &name));
        buffer_printf(&joined, "%s%s", i ? ", " : "", name);
    }
    TRY(buffer_status(&joined));
    return ARENA_COPY(&p->job->pool, t->text, buffer_text(&joined));
}

/* A bare word that names no file is more likely a mistyped choice than a missing file. */
static bool names_file(const job *j, const key_spec *key, const char *text)
{
    file_path path;
    return key->type == TYPE_WORD_OR_FILE && word_position(text, key->words) < 0 &&
           (strpbrk(text, "./") ||
            (path_join(&path, j->folder, text) == STATUS_OK && !access(path.text, F_OK)));
}

/* Adds the way out to the message of node_word. */
static status reject_word(const node *n, const key_spec *key)
{
    const bool may_be_plugged = key->words == method_names || key->words == model_names;
    if (may_be_plugged && shipped_plugin(n->text))
        return REJECT_AT(n, "%s comes with fgdsweep as a plug-in; add --plugin %s", n->text,
                         n->text);
    if (may_be_plugged && is_free_name(n->text) && !strchr(error_message(), '?'))
        return REJECT("%s (a %s of your own needs --plugin)", error_message(), key->name);
    return REJECT(
        "%s%s", error_message(),
        key->type == TYPE_WORD_OR_FILE ? " (or name a file of numbers, such as ./values.csv)" : "");
}

static status parse_term(axis_parser *p, const node *n, const key_spec *key, term *t)
{
    if (key->may_be_none && !strcasecmp(n->text, "none")) {
        *t = (term){.place = n, .number = key->fallback};
        return STATUS_OK;
    }
    if (key_is_numeric(key)) {
        TRY(parse_number_term(p, n, key->name, t));
        return t->formula ? STATUS_OK : key_check_number(key, n, &t->number);
    }
    if (key->type == TYPE_SERIES) {
        TRY(parse_formula(p, n, key->name, true, t));
        t->text = n->text;
        return STATUS_OK;
    }
    *t = (term){.place = n};
    if (key->type == TYPE_NAMES)
        return parse_names(p, n, key, t);
    if (key->type == TYPE_TEXT)
        return node_text(n, key->name, &t->text);
    int position = 0;
    if (key->type == TYPE_FLAG) {
        bool flag;
        TRY(node_flag(n, key->name, &flag));
        position = flag;
    } else if (names_file(p->job, key, n->text)) {
        t->text = n->text;
        while (key->words[position])
            position++;
    } else if (node_word(n, key->name, key->words, &position) != STATUS_OK) {
        return reject_word(n, key);
    }
    t->number = position;
    return STATUS_OK;
}

static status parse_range(axis_parser *p, const node *n, entry *e)
{
    static const char *const allowed[] = {"from", "to", "by", "count", "scale", "round", NULL};
    static const char *const scales[] = {"linear", "log", NULL};
    TRY(node_check_keys(n, "a range", allowed));
    const node *from = node_get(n, "from"), *to = node_get(n, "to"), *by = node_get(n, "by");
    const node *count = node_get(n, "count"), *scale = node_get(n, "scale");
    if (!from || !to || !by == !count)
        return REJECT_AT(n, "a range needs from, to, and one of by and count");
    e->range = n;
    TRY(parse_number_term(p, from, "from", &e->first));
    TRY(parse_number_term(p, to, "to", &e->last));
    TRY(by ? parse_number_term(p, by, "by", &e->by)
           : parse_number_term(p, count, "count", &e->count));
    int spacing = 0;
    if (scale)
        TRY(node_word(scale, "scale", scales, &spacing));
    if ((e->logarithmic = spacing) && by)
        return REJECT_AT(scale, "scale: log goes with count, not with by");
    const node *rounded = node_get(n, "round");
    return rounded ? node_flag(rounded, "round", &e->rounded) : STATUS_OK;
}

static bool names_step(const entry *e)
{
    const formula *all[] = {e->first.formula, e->last.formula, e->by.formula, e->count.formula};
    for (size_t k = 0; k < COUNT_OF(all); k++)
        for (size_t i = 0; all[k] && i < all[k]->expression.name_count; i++)
            if (key_sets_step(all[k]->slots[i]))
                return true;
    return false;
}

status parse_axis(axis_parser *p, const node *values, key_spec key, const axis **parsed)
{
    if (!node_length(values))
        return REJECT_AT(values, "%s is an empty list, which leaves no grid point", key.name);
    const bool one_list = key.type == TYPE_NAMES && node_item(values, 0)->kind != NODE_LIST;
    axis *a;
    TRY(ARENA_ALLOCATE(&p->job->pool, a, 1));
    *a = (axis){values, key, NULL, one_list ? 1 : node_length(values), false};
    TRY(ARENA_ALLOCATE(&p->job->pool, a->entries, a->count));
    for (size_t i = 0; i < a->count; i++) {
        const node *n = one_list ? values : node_item(values, i);
        if (n->kind == NODE_MAP && key_is_numeric(&key))
            TRY(parse_range(p, n, &a->entries[i]));
        else
            TRY(parse_term(p, n, &key, &a->entries[i].first));
        a->names_step |= names_step(&a->entries[i]);
    }
    *parsed = a;
    return STATUS_OK;
}

void axis_parser_free(axis_parser *p)
{
    free(p->formulas.items);
    index_free(&p->by_text);
}
