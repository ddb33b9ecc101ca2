/* Building the tree from libyaml's events. */
#include "yaml/tree.h"

#include <yaml.h>

typedef LIST(node *) node_list;

typedef struct {
    yaml_parser_t parser;
    yaml_event_t event;
    arena *pool;
    const char *source;
    buffer text;
    bool numbered, is_not_unicode, has_surrogates;
    double nodes_made;
    node_list anchored;
    hash_index anchors;
    node_list pending; /* children of the collections that are still open */
} builder;

static node place_of(const builder *b, yaml_mark_t mark)
{
    return (node){.text = "",
                  .source = b->source,
                  .line = b->numbered ? mark.line + 1 : 0,
                  .column = mark.column + 1,
                  .weight = 1};
}

static const char *start_of_line(const char *text, size_t line)
{
    for (const char *end; line && (end = strpbrk(text, "\r\n")); line--)
        text = end + 1 + (end[0] == '\r' && end[1] == '\n');
    return text;
}

/* Word processors and web pages put these where a space was meant. */
static bool find_odd_space(const char *text, size_t last_line, yaml_mark_t *mark)
{
    *mark = (yaml_mark_t){0};
    for (bool comment = false; *text && mark->line <= last_line; text++) {
        comment = *text == '#' || (comment && *text != '\n');
        if (!comment && text_odd_space(text))
            return true;
        mark->line += *text == '\n';
        mark->column = *text == '\n' ? 0 : mark->column + ((*text & 0xc0) != 0x80);
    }
    return false;
}

static status reject_syntax(const builder *b)
{
    const yaml_parser_t *p = &b->parser;
    const char *text = buffer_text(&b->text);
    if (p->error == YAML_MEMORY_ERROR)
        return FAIL("out of memory while reading %s", b->source);
    yaml_mark_t mark = p->problem_mark;
    for (size_t i = 0; p->error == YAML_READER_ERROR && i < p->problem_offset; i++) {
        mark.line += text[i] == '\n';
        mark.column = text[i] == '\n' ? 0 : mark.column + 1;
    }
    yaml_mark_t odd;
    const bool has_odd_space = find_odd_space(text, mark.line, &odd);
    const node place = place_of(b, has_odd_space ? odd : mark);
    if (has_odd_space)
        return REJECT_AT(&place, "this is a no-break or other special space; type a plain one");
    const char *line = start_of_line(text, mark.line);
    if (line[strspn(line, " ")] == '\t')
        return REJECT_AT(&place, "a tab indents this line; YAML allows only spaces");
    if (p->context)
        return REJECT_AT(&place, "%s, %s from line %zu", p->problem, p->context,
                         p->context_mark.line + 1);
    return REJECT_AT(&place, "%s; check the indentation, and quote text that holds ': '",
                     p->problem);
}

static status next_event(builder *b)
{
    yaml_event_delete(&b->event);
    return yaml_parser_parse(&b->parser, &b->event) ? STATUS_OK : reject_syntax(b);
}

static status check_size(const node *n, double weight, int depth)
{
    if (depth > LIMIT_YAML_DEPTH)
        return REJECT_AT(n, "nested deeper than the limit of %d levels", LIMIT_YAML_DEPTH);
    if (weight > LIMIT_YAML_NODES)
        return REJECT_AT(n, "with aliases expanded, this is over the limit of %.0f values",
                         LIMIT_YAML_NODES);
    return STATUS_OK;
}

static status fill_scalar(builder *b, node *n)
{
    const char *value = (const char *)b->event.data.scalar.value;
    if (strlen(value) != b->event.data.scalar.length)
        return REJECT_AT(n, "text may not hold a NUL character");
    if (b->is_not_unicode && !text_is_ascii(value))
        return REJECT_AT(n, "the file is not UTF-8, so '%.80s' may be misread; save it as UTF-8",
                         value);
    n->quoted = b->event.data.scalar.style != YAML_PLAIN_SCALAR_STYLE;
    return ARENA_COPY(b->pool, n->text, value);
}

static int open_parentheses(const node *n)
{
    int open = 0;
    for (const char *p = n->text; !n->quoted && *p; p++)
        open += (*p == '(') - (*p == ')');
    return open;
}

static bool is_digits(const node *n)
{
    return !n->quoted && n->text[0] && !n->text[strspn(n->text, "0123456789")];
}

/* Within brackets and braces every comma splits, also one inside min(d, 10) or 0,5. */
static status check_flow_commas(node *const *children, size_t count, bool list)
{
    const node *opened = NULL;
    bool pairs = list && count >= 4 && count % 2 == 0;
    for (size_t i = 0; i < count; i++) {
        const node *n = children[i], *before = i ? children[i - 1] : NULL;
        if (opened && open_parentheses(n) < 0)
            return REJECT_AT(opened, "a comma splits '%.40s, %.40s' in two; put it in quotes",
                             opened->text, n->text);
        if (open_parentheses(n) > 0)
            opened = n;
        const bool touches = before && before->line == n->line &&
                             before->column + strlen(before->text) + 1 == n->column;
        pairs = pairs && is_digits(n) && touches == (i % 2 == 1);
    }
    if (pairs)
        return REJECT_AT(children[0],
                         "'%.20s,%.20s' looks like a decimal comma; use a point, or put a "
                         "space after every comma",
                         children[0]->text, children[1]->text);
    return STATUS_OK;
}

static status add_pair(node *map, hash_index *seen, node *key, node *value)
{
    TRY(index_set(seen, hash_text(0, key->text), map->count));
    map->keys[map->count] = key;
    map->items[map->count++] = value;
    return STATUS_OK;
}

static bool is_merge(const node *key)
{
    return !key->quoted && !strcmp(key->text, "<<");
}

static status count_pairs(node *const *children, size_t count, hash_index *own, size_t *pairs)
{
    for (size_t i = 0; i < count; i += 2) {
        const node *key = children[i], *value = children[i + 1];
        if (key->kind != NODE_SCALAR)
            return REJECT_AT(key, "a key must be a name, not a list or a mapping");
        const size_t first = index_find(own, hash_text(0, key->text));
        if (first != NOT_FOUND)
            return REJECT_AT(key, "duplicate key '%.80s', on line %zu and again on line %zu",
                             key->text, children[first]->line, key->line);
        TRY(index_set(own, hash_text(0, key->text), i));
        *pairs += 1;
        for (size_t j = 0; is_merge(key) && j < node_length(value); j++) {
            if (node_item(value, j)->kind != NODE_MAP)
                return REJECT_AT(key, "<< merges a mapping, or a list of mappings");
            *pairs += node_item(value, j)->count;
        }
    }
    return STATUS_OK;
}

/* Merged keys stand where their << does. The map's own keys win, then earlier merges. */
static status fill_map(builder *b, node *map, node *const *children, size_t count, hash_index *seen)
{
    size_t pairs = 0;
    TRY(count_pairs(children, count, seen, &pairs));
    TRY(ARENA_ALLOCATE(b->pool, map->keys, pairs));
    TRY(ARENA_ALLOCATE(b->pool, map->items, pairs));
    for (size_t i = 0; i < count; i += 2) {
        if (!is_merge(children[i])) {
            TRY(add_pair(map, seen, children[i], children[i + 1]));
            continue;
        }
        for (size_t j = 0; j < node_length(children[i + 1]); j++) {
            const node *merged = node_item(children[i + 1], j);
            for (size_t k = 0; k < merged->count; k++)
                if (index_find(seen, hash_text(0, merged->keys[k]->text)) == NOT_FOUND)
                    TRY(add_pair(map, seen, merged->keys[k], merged->items[k]));
        }
    }
    return STATUS_OK;
}

static status build(builder *b, int depth, node **built);

static status fill_collection(builder *b, node *n, int depth, bool flow)
{
    const size_t first = b->pending.count;
    for (;;) {
        TRY(next_event(b));
        if (b->event.type == YAML_SEQUENCE_END_EVENT || b->event.type == YAML_MAPPING_END_EVENT)
            break;
        node *child;
        TRY(build(b, depth + 1, &child));
        TRY(APPEND(b->pending, child));
        n->weight += child->weight;
        n->height = MAX(n->height, child->height + 1);
        TRY(check_size(n, n->weight, depth + n->height));
    }
    const size_t count = b->pending.count - first;
    if (!count)
        return STATUS_OK;
    node *const *children = b->pending.items + first;
    b->pending.count = first;
    if (flow)
        TRY(check_flow_commas(children, count, n->kind == NODE_LIST));
    if (n->kind == NODE_LIST) {
        TRY(ARENA_ALLOCATE(b->pool, n->items, count));
        for (; n->count < count; n->count++)
            n->items[n->count] = children[n->count];
        return STATUS_OK;
    }
    SCOPED(index_free) hash_index seen = {0};
    return fill_map(b, n, children, count, &seen);
}

static status follow_alias(builder *b, const node *place, node **target)
{
    const char *name = (const char *)b->event.data.alias.anchor;
    const size_t position = index_find(&b->anchors, hash_text(0, name));
    if (position == NOT_FOUND)
        return REJECT_AT(place, "no anchor &%.80s is complete before this alias", name);
    *target = b->anchored.items[position];
    b->nodes_made += (double)(*target)->count; /* a merge copies that many */
    return STATUS_OK;
}

static status build(builder *b, int depth, node **built)
{
    const yaml_event_t *e = &b->event;
    const node place = place_of(b, e->start_mark);
    TRY(check_size(&place, ++b->nodes_made, depth));
    if (e->type == YAML_ALIAS_EVENT)
        return follow_alias(b, &place, built);
    TRY(ARENA_ALLOCATE(b->pool, *built, 1));
    node *n = *built;
    *n = place;
    const bool scalar = e->type == YAML_SCALAR_EVENT, list = e->type == YAML_SEQUENCE_START_EVENT;
    const yaml_char_t *anchor = scalar ? e->data.scalar.anchor
                                : list ? e->data.sequence_start.anchor
                                       : e->data.mapping_start.anchor;
    const uint64_t name = anchor ? hash_text(0, (const char *)anchor) : 0;
    n->kind = scalar ? NODE_SCALAR : list ? NODE_LIST : NODE_MAP;
    if (scalar)
        TRY(fill_scalar(b, n));
    else
        TRY(fill_collection(b, n, depth,
                            list ? e->data.sequence_start.style == YAML_FLOW_SEQUENCE_STYLE
                                 : e->data.mapping_start.style == YAML_FLOW_MAPPING_STYLE));
    if (!name)
        return STATUS_OK;
    TRY(APPEND(b->anchored, n));
    return index_set(&b->anchors, name, b->anchored.count - 1);
}

static bool read_escape(const char *text, unsigned long first, unsigned long *unit)
{
    char digits[5] = "";
    if (strncmp(text, "\\u", 2) != 0 || strspn(text + 2, "0123456789abcdefABCDEF") < 4)
        return false;
    *unit = strtoul(memcpy(digits, text + 2, 4), NULL, 16) - first;
    return *unit < 0x400;
}

/* JSON writes a character beyond 16 bits as two \u escapes, which YAML refuses; it has \U. */
static void join_surrogates(buffer *text)
{
    char *out = text->bytes;
    for (const char *in = text->bytes; in && *in;) {
        unsigned long high, low;
        if (read_escape(in, 0xd800, &high) && read_escape(in + 6, 0xdc00, &low)) {
            out += snprintf(out, 11, "\\U%08lx", 0x10000 + (high << 10 | low));
            in += 12;
            continue;
        }
        if (in[0] == '\\' && in[1])
            *out++ = *in++;
        *out++ = *in++;
    }
    buffer_truncate(text, (size_t)(out - text->bytes));
}

/* YAML tells UTF-16 by its byte-order mark. Comments may hold any bytes. */
static const char *yaml_encoding(const buffer *text)
{
    if ((unsigned char)buffer_text(text)[0] >= 0xfe)
        return "utf-16";
    return text_is_utf8(buffer_text(text), text->size) ? "utf-8" : "windows-1252";
}

status yaml_decode(buffer *text, const char *source)
{
    return text_decode(text, source, yaml_encoding(text), "save it as UTF-8");
}

static status build_stream(builder *b, node **root)
{
    TRY(buffer_status(&b->text));
    b->is_not_unicode = !strcmp(yaml_encoding(&b->text), "windows-1252");
    TRY(yaml_decode(&b->text, b->source));
    if (b->has_surrogates)
        join_surrogates(&b->text);
    yaml_parser_set_input_string(&b->parser, (const unsigned char *)buffer_text(&b->text),
                                 b->text.size);
    TRY(ARENA_ALLOCATE(b->pool, *root, 1));
    **root = place_of(b, (yaml_mark_t){0});
    do {
        TRY(next_event(b));
        if (b->event.type != YAML_DOCUMENT_START_EVENT)
            continue;
        const node start = place_of(b, b->event.start_mark);
        node *document;
        TRY(next_event(b));
        TRY(build(b, 0, &document));
        if (node_is_null(*root))
            *root = document;
        else if (!node_is_null(document))
            return REJECT_AT(&start, "a second document starts here; a file holds one job");
    } while (b->event.type != YAML_STREAM_END_EVENT);
    return STATUS_OK;
}

static status parse(builder b, const buffer *bytes, node **root, bool *bad_escape)
{
    if (!yaml_parser_initialize(&b.parser))
        return FAIL("out of memory while reading %s", b.source);
    buffer_put(&b.text, bytes->bytes, bytes->size);
    const status result = build_stream(&b, root);
    *bad_escape = b.parser.problem && strstr(b.parser.problem, "Unicode character escape");
    yaml_event_delete(&b.event);
    yaml_parser_delete(&b.parser);
    buffer_free(&b.text);
    free(b.anchored.items);
    free(b.pending.items);
    index_free(&b.anchors);
    return result;
}

status tree_parse(arena *pool, const char *source, const buffer *bytes, bool numbered, node **root)
{
    builder b = {.pool = pool, .numbered = numbered};
    TRY(ARENA_COPY(pool, b.source, source));
    const status result = parse(b, bytes, root, &b.has_surrogates);
    return b.has_surrogates ? parse(b, bytes, root, &b.has_surrogates) : result;
}
