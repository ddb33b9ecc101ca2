/* A YAML document as a tree that remembers where each node came from. Scalars stay text, so that
 * `n` is never a boolean nor `010` octal; aliases are shared, and `<<` is merged. */
#pragma once

#include "base/base.h"

typedef enum { NODE_SCALAR, NODE_LIST, NODE_MAP } node_kind;

typedef struct node {
    node_kind kind;
    bool quoted;
    const char *text;    /* of a scalar; otherwise "" */
    struct node **items; /* a list's items, or a map's values */
    struct node **keys;
    size_t count;
    const char *source;
    size_t line, column; /* from 1; line 0 for text from the command line */
    double weight;       /* nodes, with aliases expanded */
    int height;
} node;

/* `bytes` may be in any encoding that text_decode knows. An empty document is a null scalar. */
status tree_parse(arena *pool, const char *source, const buffer *bytes, bool numbered, node **root);

node *node_get(const node *map, const char *key);
bool node_is_null(const node *n);
/* Replaces the key's value, or adds the pair at the end. */
status node_set(arena *pool, node *map, node *key, node *value);

void error_set_at(const node *place, const char *format, ...) PRINTF_LIKE(2, 3);
#define REJECT_AT(place, ...) (error_set_at(place, __VA_ARGS__), (status)STATUS_BAD_INPUT)

/* Each rejects a node of another shape, calling it `what`. */
status node_text(const node *n, const char *what, const char **text);
status node_flag(const node *n, const char *what, bool *flag);
status node_word(const node *n, const char *what, const char *const *words, int *position);
status node_check_keys(const node *map, const char *what, const char *const *allowed);
status reject_unknown_key(const node *key, const char *what, const char *hint);

/* A scalar counts as a list of one. */
static inline size_t node_length(const node *n)
{
    return !n ? 0 : n->kind == NODE_LIST ? n->count : 1;
}

static inline const node *node_item(const node *n, size_t i)
{
    return n->kind == NODE_LIST ? n->items[i] : n;
}

/* Turns the bytes of a document into UTF-8. */
status yaml_decode(buffer *text, const char *source);
