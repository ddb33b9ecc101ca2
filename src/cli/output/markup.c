#include "cli/output/markup.h"

/* pdflatex knows few characters beyond ASCII. */
static const char *const symbols[][2] = {
    {"α", "\\alpha"},      {"β", "\\beta"},   {"γ", "\\gamma"}, {"δ", "\\delta"},
    {"ε", "\\varepsilon"}, {"η", "\\eta"},    {"θ", "\\theta"}, {"κ", "\\kappa"},
    {"λ", "\\lambda"},     {"μ", "\\mu"},     {"ξ", "\\xi"},    {"π", "\\pi"},
    {"ρ", "\\rho"},        {"σ", "\\sigma"},  {"τ", "\\tau"},   {"χ", "\\chi"},
    {"Σ", "\\Sigma"},      {"Δ", "\\Delta"},  {"ℓ", "\\ell"},   {"√", "\\surd"},
    {"²", "^2"},           {"³", "^3"},       {"₀", "_0"},      {"₁", "_1"},
    {"₂", "_2"},           {"×", "\\times"},  {"±", "\\pm"},    {"≤", "\\le"},
    {"≥", "\\ge"},         {"≈", "\\approx"}, {"∞", "\\infty"}, {"−", "-"},
    {"…", "\\ldots"},      {"<", "<"},        {">", ">"},       {"|", "|"},
    {"\\", "\\backslash"}};
static const char accented[] =
    "ÀÁÂÃÄÅÆÇÈÉÊËÌÍÎÏÑÒÓÔÕÖØÙÚÛÜÝßàáâãäåæçèéêëìíîïñòóôõöøùúûüýÿČčĆćŁłŃńŐőŘřŚśŠšŽžŹźŻż–—";

static void put_latex_character(buffer *out, const char *character)
{
    const unsigned char first = (unsigned char)character[0];
    for (size_t i = 0; i < COUNT_OF(symbols); i++)
        if (!strcmp(character, symbols[i][0])) {
            buffer_printf(out, "\\ensuremath{%s}", symbols[i][1]);
            return;
        }
    if (first >= 0x80 && !strstr(accented, character)) { /* XeLaTeX and LuaLaTeX can set it */
        unsigned code = first & (0x7fU >> strlen(character));
        for (const char *rest = character + 1; *rest; rest++)
            code = code << 6 | ((unsigned char)*rest & 0x3fU);
        buffer_printf(out, "\\ifdefined\\Umathchar %s\\else{[U+%04X]}\\fi{}", character, code);
    } else if (strchr("#$%&_{}", first)) {
        buffer_printf(out, "\\%c", first);
    } else if (strchr("^~\"", first)) {
        buffer_printf(out, "\\texttt{\\char%d}", first);
    } else { /* braces stop ligatures, and keep a row's first character from the \\ before it */
        buffer_printf(out, strchr("[*-`'", first) ? "{%s}{}" : "%s", character);
    }
}

void markup_text(buffer *out, format_kind format, const char *text)
{
    for (const char *c = text; *c;) {
        char character[5] = {*c};
        if ((unsigned char)*c < ' ' || *c == 0x7f)
            character[0] = ' ';
        const bool inside_word =
            c > text && isalnum((unsigned char)c[-1]) && isalnum((unsigned char)c[1]);
        c++;
        for (size_t i = 1; i < 4 && (*c & 0xc0) == 0x80; i++)
            character[i] = *c++;
        if (format == FORMAT_MARKDOWN &&
            strchr(inside_word ? "\\`*[]<>|&~$" : "\\`*[]<>|&~$_", character[0]))
            buffer_put_char(out, '\\');
        if (format == FORMAT_LATEX)
            put_latex_character(out, character);
        else
            buffer_put_text(out, character);
    }
}

static void put_with_error(buffer *out, double value, double se, const char *plus_minus)
{
    se = round_to_digits(se, 2);
    const int last = (int)floor(log10(se) + 1e-9) - 1,
              lead = (int)floor(log10(fmax(fabs(value), se)));
    const int power = lead < -3 || lead > 5 || last > 0 ? lead : 0,
              decimals = MIN(MAX(power - last, 0), 15);
    const double unit = pow(10, power);
    const bool vanishes = fabs(value / unit) * pow(10, decimals) <= 0.5; /* zero has no sign */
    buffer_printf(out, "%s%.*f", power && plus_minus ? "(" : "", decimals,
                  vanishes ? 0 : value / unit);
    if (plus_minus)
        buffer_printf(out, " %s %.*f%s", plus_minus, decimals, se / unit, power ? ")" : "");
    if (power)
        buffer_printf(out, "e%+03d", power);
}

void markup_number(buffer *out, format_kind format, double value, double se, bool shows_se,
                   int digits)
{
    const bool latex = format == FORMAT_LATEX;
    if (isnan(value))
        return;
    SCOPED(buffer_free) buffer plain = {0};
    if (isinf(value))
        buffer_printf(&plain, "%s%s", value < 0 ? "-" : "", latex ? "\\infty" : "Inf");
    else if (se > 1e-300 && se > 1e-12 * fabs(value) && isfinite(se))
        put_with_error(&plain, value, se, !shows_se ? NULL : latex ? "\\pm" : "±");
    else
        buffer_put_text(&plain, number_brief(value, digits).text);
    const char *text = buffer_text(&plain), *exponent = strchr(text, 'e');
    if (latex && exponent)
        buffer_printf(out, "$%.*s \\times 10^{%ld}$", (int)(exponent - text), text,
                      strtol(exponent + 1, NULL, 10));
    else
        buffer_printf(out, latex ? "$%s$" : "%s", text);
    out->failed |= plain.failed;
}
