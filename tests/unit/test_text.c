#include "support.h"

#include "base/csv.h"
#include "base/number.h"

#include <stdio.h>

static double any_double(uint64_t *counter)
{
    char bytes[8];
    store_u64(bytes, next_bits(counter));
    return load_double(bytes);
}

static int significant_digits(const char *text)
{
    int count = 0, zeros = 0;
    for (text += strspn(text, "-0."); *text && *text != 'e'; text++) {
        count += *text != '.';
        zeros = *text == '0' ? zeros + 1 : *text == '.' ? zeros : 0;
    }
    return count - zeros;
}

TEST(numbers_read_back_and_cannot_be_shorter)
{
    uint64_t counter = 0;
    for (int i = 0; i < 50000; i++) {
        const double value =
            i % 2 ? any_double(&counter) : round(next_between(&counter, 1, 1e6)) / 1000;
        if (!isfinite(value))
            continue;
        const number_text shown = number_shortest(value);
        double back;
        assert_true(number_parse(shown.text, strlen(shown.text), '.', &back));
        assert_true(back == value && strtod(shown.text, NULL) == value);
        char shorter[40];
        snprintf(shorter, sizeof shorter, "%.*e", significant_digits(shown.text) - 2, value);
        assert_true(significant_digits(shown.text) == 1 || strtod(shorter, NULL) != value);
    }
}

TEST(parsing_rounds_as_strtod_does)
{
    uint64_t counter = 0;
    for (int i = 0; i < 50000; i++) {
        char text[64];
        double value;
        const double number =
            next_between(&counter, -1, 1) * pow(10, next_between(&counter, -30, 30));
        snprintf(text, sizeof text, "%.*g", 1 + i % 20, number);
        assert_true(number_parse(text, strlen(text), '.', &value));
        assert_true(value == strtod(text, NULL));
    }
}

TEST(what_is_not_a_decimal_literal_is_refused)
{
    const char *const texts[] = {"", "-", ".", "1e", "0x10", "nan", "inf", "1 2", "1,5", "1.2.3"};
    double value;
    for (size_t i = 0; i < COUNT_OF(texts); i++)
        assert_false(number_parse(texts[i], strlen(texts[i]), '.', &value));
}

TEST(any_text_survives_csv_and_never_starts_a_formula)
{
    static const char alphabet[] = "a1 ,;\"'\r\n\t=+-@";
    uint64_t counter = 0;
    buffer out = {0};
    arena pool = {0};
    csv_row row = {0};
    for (int i = 0; i < 20000; i++) {
        char text[8] = "";
        for (size_t length = next_below(&counter, sizeof text); length--;)
            text[length] = alphabet[next_below(&counter, sizeof alphabet - 1)];
        buffer_truncate(&out, 0);
        csv_put_text(&out, text);
        csv_put_text(&out, "next");
        csv_end_row(&out);
        csv_cursor cursor = {buffer_text(&out), ',', 0};
        assert_ok(csv_read_row(&cursor, &row));
        assert_int_equal(row.fields.count, 2);
        const char *read = csv_field_text(&pool, row.fields.items[0]);
        assert_true(!read[0] || !strchr("=+-@", read[0]));
        assert_string_equal(csv_unguard(read), text);
    }
    buffer_free(&out);
    arena_free(&pool);
    free(row.fields.items);
}

TEST(the_fast_printer_agrees_with_printf)
{
    uint64_t counter = 0;
    for (int i = 0; i < 100000; i++) {
        const double x = next_between(&counter, -1, 1) * pow(10, next_between(&counter, -40, 14));
        const double value = i % 2 ? x : round_to_digits(x, 1 + i % 16);
        if (value != round(value))
            assert_string_equal(number_shortest(value).text, number_shortest_slowly(value).text);
    }
}

int run_text_tests(void)
{
    const struct CMUnitTest text[] = {
        cmocka_unit_test(numbers_read_back_and_cannot_be_shorter),
        cmocka_unit_test(the_fast_printer_agrees_with_printf),
        cmocka_unit_test(parsing_rounds_as_strtod_does),
        cmocka_unit_test(what_is_not_a_decimal_literal_is_refused),
        cmocka_unit_test(any_text_survives_csv_and_never_starts_a_formula),
    };
    return cmocka_run_group_tests(text, NULL, NULL);
}
