/* Reading the tree. */
#include "yaml/tree.h"

#define ODD_SPACE "; it holds a no-break or other special space, so type a plain one"

void error_set_at(const node *place, const char *format, ...)
{
    char cause[ERROR_CAPACITY];
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(cause, sizeof cause, format, arguments);
    va_end(arguments);
    if (place->line)
        error_set("%s:%zu:%zu: %s", place->source, place->line, place->column, cause);
    else
        error_set("%s: %s", place->source, cause);
}

static size_t position_of(const node *map, const char *key)
{
    size_t i = 0;
    while (i < map->count && strcmp(map->keys[i]->text, key) != 0)
        i++;
    return i;
}

node *node_get(const node *map, const char *key)
{
    if (!map || map->kind != NODE_MAP)
        return NULL;
    const size_t i = position_of(map, key);
    return i < map->count ? map->items[i] : NULL;
}

bool node_is_null(const node *n)
{
    static const char *const spellings[] = {"", "~", "null", NULL};
    return n->kind == NODE_SCALAR && !n->quoted && word_position(n->text, spellings) >= 0;
}

status node_set(arena *pool, node *map, node *key, node *value)
{
    const size_t i = position_of(map, key->text);
    if (i == map->count) {
        node **keys, **items;
        TRY(ARENA_ALLOCATE(pool, keys, i + 1));
        TRY(ARENA_ALLOCATE(pool, items, i + 1));
        for (size_t j = 0; j < i; j++) {
            keys[j] = map->keys[j];
            items[j] = map->items[j];
        }
        keys[map->count++] = key;
        map->keys = keys;
        map->items = items;
    }
    map->items[i] = value;
    return STATUS_OK;
}

status node_text(const node *n, const char *what, const char **text)
{
    if (n->kind != NODE_SCALAR)
        return REJECT_AT(n, "%s must be a single value, not a %s", what,
                         n->kind == NODE_LIST ? "list" : "mapping");
    if (node_is_null(n))
        return REJECT_AT(n, "%s has no value", what);
    *text = n->text;
    return STATUS_OK;
}

status node_flag(const node *n, const char *what, bool *flag)
{
    static const char *const spellings[] = {"false", "true", "no", "yes", "off",
                                            "on",    "0",    "1",  NULL};
    const char *text;
    TRY(node_text(n, what, &text));
    const int position = word_position(text, spellings);
    if (position < 0)
        return REJECT_AT(n, "%s must be true or false, not '%.80s'", what, text);
    *flag = position % 2;
    return STATUS_OK;
}

status node_word(const node *n, const char *what, const char *const *words, int *position)
{
    const char *text;
    TRY(node_text(n, what, &text));
    if ((*position = word_position(text, words)) >= 0)
        return STATUS_OK;
    SCOPED(buffer_free) buffer choices = {0};
    words_join(&choices, words);
    error_set_at(n, "%s must be %s, not '%.80s'%s", what, buffer_text(&choices), text,
                 text_has_odd_space(text) ? ODD_SPACE
                 : strchr(text, ',')      ? "; a list needs [brackets]"
                                          : suggest_among(text, words).text);
    return STATUS_BAD_INPUT;
}

status reject_unknown_key(const node *key, const char *what, const char *hint)
{
    if (text_has_odd_space(key->text))
        hint = ODD_SPACE;
    else if (key->text[0] && !key->text[strspn(key->text, "0123456789")])
        hint = "; inside braces a comma ends the value, so write decimals with a point";
    else if (strpbrk(key->text, ":="))
        hint = "; write key, colon, space, value";
    return REJECT_AT(key, "unknown key '%.80s' in %s%s", key->text, what, hint);
}

status node_check_keys(const node *map, const char *what, const char *const *allowed)
{
    if (map->kind != NODE_MAP)
        return REJECT_AT(map, "%s must be a mapping of keys to values", what);
    for (size_t i = 0; i < map->count; i++) {
        const char *key = map->keys[i]->text;
        if (!word_is_listed(key, allowed))
            return reject_unknown_key(map->keys[i], what, suggest_among(key, allowed).text);
    }
    return STATUS_OK;
}
