#include "yaml/expression.h"

#include "yaml/operation.h"

static const char name_characters[] =
    "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789_";

static const char *const functions[] = {"abs",  "sqrt", "exp", "log",   "ln",   "log2",  "log10",
                                        "min",  "max",  "mod", "floor", "ceil", "round", "rint",
                                        "sign", "sin",  "cos", "tan",   "sum",  "avg",   NULL};

static bool is_digit(char c)
{
    return isdigit((unsigned char)c);
}

/* Drops the underscores in 100_000, but not the one in theta_0 or x1_2. */
static void copy_ungrouped(char *out, const char *grouped)
{
    bool in_name = false;
    for (const char *p = grouped; *p; p++) {
        in_name = strchr(name_characters, *p) && (in_name || isalpha((unsigned char)*p));
        if (in_name || *p != '_' || p == grouped || !is_digit(p[-1]) || !is_digit(p[1]))
            *out++ = (char)(isspace((unsigned char)*p) ? ' ' : *p);
    }
    *out = '\0';
}

bool parse_literal(const char *text, double *value)
{
    char plain[LONGEST_EXPRESSION + 1];
    if (strlen(text) > LONGEST_EXPRESSION)
        return false;
    copy_ungrouped(plain, text + strspn(text, " "));
    const size_t length = strcspn(plain, " ");
    return !plain[length + strspn(plain + length, " ")] && number_parse(plain, length, '.', value);
}

bool is_free_name(const char *word)
{
    return isalpha((unsigned char)word[0]) && !word[strspn(word, name_characters)] &&
           strlen(word) <= 60 && strcmp(word, "pi") != 0 && word_position(word, functions) < 0;
}

/* Habits from other languages, which deserve better than a syntax error. */
static const char *misspelling(const char *text)
{
    static const char *const not_finite[] = {"nan",   ".nan", "inf",      ".inf", "-.inf",
                                             "+.inf", "-inf", "infinity", NULL};
    if (word_position(text, not_finite) >= 0)
        return "it must be a finite number";
    if (!text_is_ascii(text))
        return "it holds a character outside ASCII, such as a typographic minus or space";
    if (strstr(text, "**"))
        return "write powers with ^";
    if (strstr(text, " and ") || strstr(text, " or "))
        return "write && for and, || for or";
    if (strpbrk(text, "\"'"))
        return "a quote opens and never closes";
    int depth = 0;
    for (const char *p = text; *p; p++) {
        depth += (*p == '(') - (*p == ')');
        if (*p == ',' && !depth)
            return "write decimals with a point, thousands as 100_000, and lists in [brackets]";
        if (*p == '=' && p[1] != '=' && (p == text || !strchr("=<>!", p[-1])))
            return "compare with ==";
    }
    return NULL;
}

typedef struct {
    expression *e;
    arena *pool;
    const node *source;
    const char *next;
    operation *operations;
    size_t quotations; /* compiled so far; they are the first names */
} compiler;

#define QUOTATION "\x01" /* stands for one in the text */

/* Each operation stands for at least one character, so there is room. */
static status emit(compiler *c, operation op)
{
    c->operations[c->e->operation_count++] = op;
    return STATUS_OK;
}

static bool take(compiler *c, const char *token)
{
    c->next += strspn(c->next, " ");
    const bool found = !strncmp(c->next, token, strlen(token));
    c->next += found ? strlen(token) : 0;
    return found;
}

static status reject_here(const compiler *c, const char *expected)
{
    return REJECT_AT(
        c->source, "cannot read '%.80s' as a number or an expression: expected %s %s%.20s%s",
        c->source->text, expected, *c->next ? "at '" : "at its end", c->next, *c->next ? "'" : "");
}

static double negative(double x)
{
    return -x;
}

static double sign_of(double x)
{
    return COMPARE(x, 0);
}

static double half_up(double x)
{
    return floor(x + 0.5);
}

static status compile_choice(compiler *c);

/* After the opening parenthesis. */
static status compile_call(compiler *c, const char *name)
{
    static const struct {
        const char *name;
        double (*function)(double);
        opcode joins; /* several arguments */
    } known[] = {
        {"abs", fabs, 0},      {"sqrt", sqrt, 0},     {"exp", exp, 0},       {"log", log, 0},
        {"ln", log, 0},        {"log2", log2, 0},     {"log10", log10, 0},   {"floor", floor, 0},
        {"ceil", ceil, 0},     {"round", round, 0},   {"rint", half_up, 0},  {"sign", sign_of, 0},
        {"sin", sin, 0},       {"cos", cos, 0},       {"tan", tan, 0},       {"min", NULL, OP_MIN},
        {"max", NULL, OP_MAX}, {"mod", NULL, OP_MOD}, {"sum", NULL, OP_ADD}, {"avg", NULL, OP_ADD}};
    size_t i = 0, arguments = 1;
    while (strcmp(name, known[i].name) != 0)
        if (++i == COUNT_OF(known))
            return REJECT_AT(c->source, "unknown function '%.80s'%s", name,
                             suggest_among(name, functions).text);
    const size_t most = known[i].function ? 1 : known[i].joins == OP_MOD ? 2 : SIZE_MAX;
    TRY(compile_choice(c));
    for (; arguments < most && take(c, ","); arguments++) {
        TRY(compile_choice(c));
        emit(c, (operation){.code = known[i].joins});
    }
    if (most == 2 && arguments < most)
        return reject_here(c, "a second argument");
    if (!take(c, ")"))
        return reject_here(c, "')'");
    if (!strcmp(name, "avg")) {
        emit(c, (operation){OP_NUMBER, .number = (double)arguments});
        emit(c, (operation){.code = OP_DIVIDE});
    }
    return known[i].function ? emit(c, (operation){OP_CALL, .function = known[i].function})
                             : STATUS_OK;
}

static status compile_word(compiler *c, size_t length)
{
    expression *e = c->e;
    const char *word = arena_text(c->pool, c->next, length);
    if (!word)
        return STATUS_FAILED;
    c->next += length;
    if (take(c, "("))
        return compile_call(c, word);
    if (!strcmp(word + (word[0] == '_'), "pi") || !strcmp(word, "_e"))
        return emit(c, (operation){OP_NUMBER, .number = word[1] == 'e' ? M_E : M_PI});
    if (!is_free_name(word))
        return REJECT_AT(c->source, "cannot read '%.80s': '%.80s' is not a name", c->source->text,
                         word);
    size_t i = 0;
    while (i < e->name_count && strcmp(e->names[i], word) != 0)
        i++;
    if (i == MOST_NAMES)
        return REJECT_AT(c->source, "an expression is limited to %d names", MOST_NAMES);
    e->names[i] = word;
    e->name_count = MAX(e->name_count, i + 1);
    return emit(c, (operation){OP_NAME, .name = i});
}

static status compile_atom(compiler *c)
{
    if (take(c, "(")) {
        TRY(compile_choice(c));
        return take(c, ")") ? STATUS_OK : reject_here(c, "')'");
    }
    if (c->quotations < c->e->name_count && take(c, QUOTATION))
        return emit(c, (operation){OP_NAME, .name = c->quotations++});
    const char *p = c->next;
    size_t length = strspn(p, "0123456789.");
    if (!length && strspn(p, name_characters))
        return compile_word(c, strspn(p, name_characters));
    if (length && (p[length] == 'e' || p[length] == 'E')) {
        length += p[length + 1] == '+' || p[length + 1] == '-' ? 2 : 1;
        length += strspn(p + length, "0123456789");
    }
    double number;
    if (!number_parse(p, length, '.', &number))
        return reject_here(c, "a number, a name or '('");
    c->next += length;
    return emit(c, (operation){OP_NUMBER, .number = number});
}

/* -2^2 is -4, and 2^3^2 is 2^9. */
static status compile_signed(compiler *c)
{
    if (take(c, "+"))
        return compile_signed(c);
    if (take(c, "-")) {
        TRY(compile_signed(c));
        return emit(c, (operation){OP_CALL, .function = negative});
    }
    TRY(compile_atom(c));
    if (!take(c, "^"))
        return STATUS_OK;
    TRY(compile_signed(c));
    return emit(c, (operation){.code = OP_POWER});
}

/* Operators that bind at least as tightly as `level`, from left to right. */
static status compile_binary(compiler *c, int level)
{
    static const struct {
        const char *token;
        int level;
        opcode code;
    } operators[] = {{"||", 0, OP_OR},      {"&&", 1, OP_AND},     {"==", 2, OP_EQUAL},
                     {"!=", 2, OP_UNEQUAL}, {"<=", 2, OP_AT_MOST}, {">=", 2, OP_AT_LEAST},
                     {"<", 2, OP_LESS},     {">", 2, OP_MORE},     {"+", 3, OP_ADD},
                     {"-", 3, OP_SUBTRACT}, {"*", 4, OP_MULTIPLY}, {"/", 4, OP_DIVIDE}};
    TRY(compile_signed(c));
    for (size_t i = 0; i < COUNT_OF(operators);) {
        if (operators[i].level < level || !take(c, operators[i].token)) {
            i++;
            continue;
        }
        TRY(compile_binary(c, operators[i].level + 1));
        emit(c, (operation){.code = operators[i].code});
        i = 0;
    }
    return STATUS_OK;
}

static status compile_choice(compiler *c)
{
    TRY(compile_binary(c, 0));
    if (!take(c, "?"))
        return STATUS_OK;
    TRY(compile_choice(c));
    if (!take(c, ":"))
        return reject_here(c, "':'");
    TRY(compile_choice(c));
    return emit(c, (operation){.code = OP_CHOOSE});
}

static status take_quotations(expression *e, arena *pool, const node *source, char *out)
{
    for (const char *p = source->text; *p; p++) {
        const char *end = *p == '"' || *p == '\'' ? strchr(p + 1, *p) : NULL;
        *out++ = (char)(end ? QUOTATION[0] : *p == QUOTATION[0] ? '#' : *p);
        if (!end)
            continue;
        if (e->name_count == MOST_NAMES)
            return REJECT_AT(source, "an expression is limited to %d names", MOST_NAMES);
        char *name = arena_text(pool, p, (size_t)(end - p));
        if (!name)
            return STATUS_FAILED;
        name[0] = '"';
        e->names[e->name_count++] = name;
        p = end;
    }
    *out = '\0';
    return STATUS_OK;
}

status expression_compile(expression *e, arena *pool, const node *source)
{
    *e = (expression){0};
    char bare[LONGEST_EXPRESSION + 1], text[LONGEST_EXPRESSION + 1];
    if (strlen(source->text) > LONGEST_EXPRESSION)
        return REJECT_AT(source, "an expression is limited to %d characters", LONGEST_EXPRESSION);
    TRY(take_quotations(e, pool, source, bare));
    copy_ungrouped(text, bare);
    const char *mistake = misspelling(text);
    if (mistake)
        return REJECT_AT(source, "cannot read '%.80s': %s", source->text, mistake);
    compiler c = {e, pool, source, text, NULL, 0};
    TRY(ARENA_ALLOCATE(pool, c.operations, strlen(text)));
    e->operations = c.operations;
    TRY(compile_choice(&c));
    return *c.next ? reject_here(&c, "an operator") : STATUS_OK;
}
