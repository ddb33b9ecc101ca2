#include "job/override.h"

#include "config/keys.h"
#include "job/names.h"

typedef struct {
    arena *pool;
    node *key, *value;
    bool replaced, names_let;
    suggestion hint;
} override;

static status replace_in(override *o, node *map)
{
    if (!node_get(map, o->key->text))
        return STATUS_OK;
    o->replaced = true;
    return node_set(o->pool, map, o->key, o->value);
}

static status replace_throughout(override *o, node *layer)
{
    node *lets = node_get(layer, "let");
    const node *cases = node_get(layer, "cases");
    for (size_t i = 0; lets && lets->kind == NODE_MAP && i < lets->count; i++)
        suggestion_offer(&o->hint, lets->keys[i]->text);
    o->names_let |= node_get(lets, o->key->text) != NULL;
    TRY(replace_in(o, layer));
    TRY(replace_in(o, lets));
    for (size_t i = 0; cases && cases->kind == NODE_LIST && i < cases->count; i++)
        TRY(replace_throughout(o, cases->items[i]));
    return STATUS_OK;
}

static status parse_assignment(override *o, const char *assignment)
{
    const char *equals = strchr(assignment, '=');
    if (!equals || equals == assignment)
        return REJECT("--set needs KEY=VALUE, not '%.80s'", assignment);
    char source[128];
    snprintf(source, sizeof source, "--set %s", assignment);
    SCOPED(buffer_free) buffer text = {0};
    buffer_put_text(&text, equals + 1);
    TRY(buffer_status(&text));
    TRY(tree_parse(o->pool, source, &text, false, &o->value));
    TRY(ARENA_ALLOCATE(o->pool, o->key, 1));
    o->key->source = o->value->source;
    o->key->text = arena_text(o->pool, assignment, (size_t)(equals - assignment));
    return o->key->text ? STATUS_OK : STATUS_FAILED;
}

status apply_override(arena *pool, node *root, const char *assignment, bool was_accepted)
{
    override o = {.pool = pool};
    TRY(parse_assignment(&o, assignment));
    const char *name = o.key->text;
    node *grid = node_get(root, "grid");
    if (!strcmp(name, "let") || !strcmp(name, "grid"))
        return node_set(pool, root, o.key, o.value);
    if (grid->kind != NODE_MAP)
        return STATUS_OK; /* expanding it will say so */
    if (!strcmp(name, "cases"))
        return node_set(pool, grid, o.key, o.value);
    o.hint = suggest_key(name);
    TRY(replace_throughout(&o, root));
    TRY(replace_throughout(&o, grid));
    if (o.names_let)
        return STATUS_OK;
    if (key_find(name) >= 0 || !strcmp(name, "where"))
        return node_set(pool, grid, o.key, o.value);
    if (is_top_level_key(name))
        return node_set(pool, root, o.key, o.value);
    for (const char *const *key = top_level_keys; *key; key++)
        suggestion_offer(&o.hint, *key);
    return o.replaced || was_accepted ? STATUS_OK
                                      : reject_unknown_key(o.key, "the job", o.hint.text);
}
