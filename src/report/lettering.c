#include "report/lettering.h"

/* Each name is followed by its symbol. */
static const char symbols[] =
    " alpha α beta β gamma γ delta δ epsilon ε zeta ζ eta η theta θ iota ι kappa κ lambda λ mu μ"
    " nu ν xi ξ pi π rho ρ sigma σ tau τ upsilon υ phi φ chi χ psi ψ omega ω Gamma Γ Delta Δ"
    " Theta Θ Lambda Λ Xi Ξ Pi Π Sigma Σ Phi Φ Psi Ψ Omega Ω ell ℓ infty ∞ times × cdot · le ≤"
    " ge ≥ approx ≈ propto ∝ ";

/* The dollar sign that closes a formula which opens here, or NULL. */
static const char *end_of_formula(const char *start)
{
    if (start[0] != '$' || start[1] == ' ')
        return NULL;
    int depth = 0;
    const char *c = start + 1;
    for (; *c && *c != '$' && depth >= 0; c++)
        depth += (*c == '{') - (*c == '}');
    const bool is_closed = *c == '$' && !strchr(" $_^", c[-1]) && !isdigit((unsigned char)c[1]);
    return is_closed && !depth ? c : NULL;
}

bool has_formula(const char *text)
{
    while (*text && !end_of_formula(text))
        text++;
    return *text;
}

/* gnuplot runs what stands in backquotes, and copies "&#x" into SVG as it is. */
static void put_quoted(buffer *out, const char *text)
{
    buffer_put_char(out, '"');
    for (const char *c = text; *c; c++) {
        const unsigned char byte = (unsigned char)*c;
        if (byte < ' ' || byte == 0x7f)
            buffer_put_char(out, ' ');
        else if (byte >= 0x80 || isalnum(byte) || strchr(" ()[]{}/=.,:+-*^_", byte))
            buffer_put_char(out, *c);
        else
            buffer_printf(out, "\\%03o%s", byte, byte == '&' && c[1] == '#' ? "\xe2\x80\x8b" : "");
    }
    buffer_put_char(out, '"');
}

void put_plain_string(buffer *out, const char *text, size_t longest)
{
    char shown[256];
    text_shorten(shown, MIN(longest + 1, sizeof shown), text);
    put_quoted(out, shown);
}

static void put_literally(buffer *out, char c)
{
    if (c == ' ') /* SVG drops a plain one beside a formula */
        buffer_put_text(out, "\xc2\xa0");
    else
        buffer_printf(out, "%s%c", strchr("\\_^@&~{}", c) ? "\\" : "", c);
}

/* Sets the word, symbol or sign at `c`, and returns what follows it. As in print, a single letter
 * is in italics, and a word such as "max" is upright. */
static const char *put_atom(buffer *out, const char *c, size_t *width)
{
    const char *word = c + (*c == '\\');
    int letters = 0;
    while (isalpha((unsigned char)word[letters]))
        letters++;
    char name[16];
    snprintf(name, sizeof name, " %.*s ", letters, word);
    const char *symbol = *c == '\\' && letters ? strstr(symbols, name) : NULL;
    if (symbol) {
        symbol += strlen(name);
        buffer_printf(out, "{%.*s}", (int)strcspn(symbol, " "), symbol);
        ++*width;
        return word + letters;
    }
    if (*c != '\\' && letters) {
        buffer_printf(out, "{%s%.*s}", letters == 1 ? "/:Italic " : "", letters, word);
        *width += (size_t)letters;
        return word + letters;
    }
    if (strchr("_^{}", *c))
        buffer_put_char(out, *c);
    else if (*c == '-')
        buffer_put_text(out, "{−}");
    else
        put_literally(out, *c);
    *width += !strchr("_^{}", *c);
    return c + 1;
}

/* Into gnuplot's own markup. Returns the letters that are shown. */
static size_t translate(buffer *out, const char *text)
{
    size_t width = 0;
    for (const char *c = text; *c; c++) {
        const char *end = end_of_formula(c);
        if (!end) {
            put_literally(out, *c);
            width += (*c & 0xc0) != 0x80;
            continue;
        }
        for (c++; c < end;)
            c = put_atom(out, c, &width);
    }
    return width;
}

void put_enhanced_string(buffer *out, const char *text)
{
    SCOPED(buffer_free) buffer markup = {0};
    translate(&markup, text);
    put_quoted(out, buffer_text(&markup));
    out->failed |= markup.failed;
}

size_t enhanced_width(const char *text)
{
    SCOPED(buffer_free) buffer markup = {0};
    return translate(&markup, text);
}
