#include "yaml/quote.h"

/* Characters beyond ASCII that YAML takes for line breaks, or does not allow. Returns the length of
 * one, or 0. */
static size_t put_special(buffer *out, const unsigned char *c, size_t left)
{
    if (left >= 2 && c[0] == 0xc2 && c[1] < 0xa0) {
        buffer_printf(out, "\\x%02x", c[1]);
        return 2;
    }
    if (left >= 3 && c[0] == 0xe2 && c[1] == 0x80 && (c[2] == 0xa8 || c[2] == 0xa9)) {
        buffer_put_text(out, c[2] == 0xa8 ? "\\u2028" : "\\u2029");
        return 3;
    }
    return 0;
}

void yaml_put_quoted(buffer *out, const char *text, size_t length)
{
    const bool utf8 = text_is_utf8(text, length);
    buffer_put_char(out, '"');
    for (size_t i = 0; i < length; i++) {
        const unsigned char c = (unsigned char)text[i];
        const size_t special =
            utf8 ? put_special(out, (const unsigned char *)text + i, length - i) : 0;
        if (special)
            i += special - 1;
        else if (c == '"' || c == '\\')
            buffer_printf(out, "\\%c", c);
        else if (c < ' ' || c == 0x7f || (c >= 0x80 && !utf8))
            buffer_printf(out, "\\x%02x", c);
        else
            buffer_put_char(out, text[i]);
    }
    buffer_put_char(out, '"');
}
