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

/* gnuplot runs what stands in backquotes, copies "&#x" into SVG as it is, and reads four digits of
 * an octal escape that begins with 0. */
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
            buffer_printf(out, "\\%0*o%s", byte < 0100 ? 4 : 3, byte,
                          byte == '&' && c[1] == '#' ? "\xe2\x80\x8b" : "");
    }
    buffer_put_char(out, '"');
}

void put_plain_string(buffer *out, const char *text, size_t longest)
{
    char shown[256];
    text_shorten(shown, MIN(longest + 1, sizeof shown), text);
    put_quoted(out, shown);
}

/* One character, or `substitute` for it. Returns what follows it. */
static const char *put_character(buffer *out, const char *c, const char *substitute)
{
    int length = 1;
    while ((c[length] & 0xc0) == 0x80)
        length++;
    if (substitute || *c == ' ') /* SVG drops a plain space beside a formula */
        buffer_put_text(out, substitute ? substitute : "\xc2\xa0");
    else
        buffer_printf(out, "%s%.*s", strchr("\\_^@&~{}", *c) ? "\\" : "", length, c);
    return c + length;
}

/* Sets the word, symbol, sign or group at `c`, and returns what follows it. As in print, a single
 * letter is in italics, and a word such as "max" is upright. gnuplot's SVG forgets the size of
 * small type that follows small type: so a script has one style, and a superscript a size of its
 * own. */
static const char *put_atom(buffer *out, const char *c, bool in_script, size_t *width)
{
    if (*c == '{') {
        for (c++; *c && *c != '}';)
            c = put_atom(out, c, in_script, width);
        return c + (*c == '}');
    }
    if ((*c == '_' || *c == '^') && c[1] != '}') {
        const bool is_letter = isalpha((unsigned char)c[1]) && !isalpha((unsigned char)c[2]);
        buffer_printf(out, "%c{/%s*%s ", *c, is_letter ? ":Italic" : "", *c == '^' ? "0.99" : "1");
        c = put_atom(out, c + 1, true, width);
        buffer_put_char(out, '}');
        return c;
    }
    const char *word = c + (*c == '\\');
    int letters = 0;
    while (isalpha((unsigned char)word[letters]))
        letters++;
    char name[16];
    snprintf(name, sizeof name, " %.*s ", letters, word);
    const char *symbol = *c == '\\' && letters ? strstr(symbols, name) : NULL;
    *width += symbol || !letters ? 1 : (size_t)letters;
    if (symbol)
        buffer_put(out, symbol + strlen(name), strcspn(symbol + strlen(name), " "));
    else if (letters && word == c)
        buffer_printf(out, letters == 1 && !in_script ? "{/:Italic %.*s}" : "%.*s", letters, word);
    else
        return put_character(out, c, *c == '-' ? "−" : NULL);
    return word + letters;
}

/* Into gnuplot's own markup. Returns the letters that are shown. */
static size_t translate(buffer *out, const char *text)
{
    size_t width = 0;
    for (const char *c = text; *c;) {
        const char *end = end_of_formula(c);
        width += !end;
        c = end ? c + 1 : put_character(out, c, NULL);
        while (end && c <= end)
            c = c == end ? c + 1 : put_atom(out, c, false, &width);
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
