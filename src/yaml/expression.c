#include "yaml/expression.h"

#include "base/number.h"
#include "base/text.h"

#include <ctype.h>
#include <math.h>
#include <muParserDLL.h>
#include <string.h>

enum { LONGEST_EXPRESSION = 1000 };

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
static void copy_ungrouped(char *out, const char *text)
{
    bool in_name = false;
    for (const char *p = text; *p; p++) {
        in_name = strchr(name_characters, *p) && (in_name || isalpha((unsigned char)*p));
        if (in_name || *p != '_' || p == text || !is_digit(p[-1]) || !is_digit(p[1]))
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

/* What muparser would accept with another meaning, or refuse without saying why. */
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
        return "write words without quotes, as in method == fgd";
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

static status add_name(expression *e, arena *pool, const node *source, const char *name)
{
    for (size_t i = 0; i < e->name_count; i++)
        if (!strcmp(e->names[i], name))
            return STATUS_OK;
    if (e->name_count == MOST_NAMES)
        return REJECT_AT(source, "an expression is limited to %d names", MOST_NAMES);
    TRY(ARENA_COPY(pool, e->names[e->name_count], name));
    mupDefineVar(e->parser, name, &e->values[e->name_count++]);
    return STATUS_OK;
}

static status define_names(expression *e, arena *pool, const node *source, const char *text)
{
    char word[LONGEST_EXPRESSION + 1];
    for (const char *p = text; *p;) {
        const size_t length = strspn(p, name_characters);
        const bool in_number = p > text && p[-1] == '.';
        memcpy(word, p, length);
        word[length] = '\0';
        p += MAX(length, 1);
        if (in_number || !is_free_name(word))
            continue;
        if (p[strspn(p, " ")] == '(')
            return REJECT_AT(source, "unknown function '%s'%s", word,
                             suggest_among(word, functions).text);
        TRY(add_name(e, pool, source, word));
    }
    return STATUS_OK;
}

status expression_compile(expression *e, arena *pool, const node *source)
{
    *e = (expression){0};
    char text[LONGEST_EXPRESSION + 1];
    if (strlen(source->text) > LONGEST_EXPRESSION)
        return REJECT_AT(source, "an expression is limited to %d characters", LONGEST_EXPRESSION);
    copy_ungrouped(text, source->text);
    const char *mistake = misspelling(text);
    if (mistake)
        return REJECT_AT(source, "cannot read '%.80s': %s", source->text, mistake);
    if (!(e->parser = mupCreate(muBASETYPE_FLOAT)))
        return FAIL("out of memory for the expression '%.80s'", text);
    mupDefineConst(e->parser, "pi", M_PI);
    mupDefineFun1(e->parser, "log", log, 1); /* to base 10 in some releases */
    mupDefineFun1(e->parser, "log2", log2, 1);
    mupDefineFun1(e->parser, "floor", floor, 1);
    mupDefineFun1(e->parser, "ceil", ceil, 1);
    mupDefineFun1(e->parser, "round", round, 1);
    mupDefineFun2(e->parser, "mod", fmod, 1);
    TRY(define_names(e, pool, source, text));
    mupSetExpr(e->parser, text);
    mupEval(e->parser); /* which is when it parses */
    if (mupError(e->parser))
        return REJECT_AT(source, "cannot read '%.80s' as a number or an expression: %s",
                         source->text, mupGetErrorMsg(e->parser));
    return STATUS_OK;
}

double expression_evaluate(const expression *e)
{
    return mupEval(e->parser);
}

void expression_free(expression *e)
{
    if (e->parser)
        mupRelease(e->parser);
    e->parser = NULL;
}
