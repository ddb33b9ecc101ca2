#include "support.h"

#include "journal/journal.h"

#include <sys/mman.h>
#include <unistd.h>

enum { RECORDS = 6, ALL = (1 << RECORDS) - 1 };

typedef struct {
    journal journal;
    size_t edges[RECORDS + 1]; /* record i lies between edges i and i + 1 */
} sample;

static status mark_found(void *found, const record *r, uint64_t offset)
{
    (void)offset;
    *(unsigned *)found |= 1U << r->first;
    return STATUS_OK;
}

static unsigned records_found(journal *j)
{
    unsigned found = 0;
    journal fresh = {.descriptor = j->descriptor, .lock_descriptor = -1};
    buffer_free(&j->window);
    assert_ok(journal_scan(&fresh, mark_found, &found));
    *j = fresh;
    return found;
}

static void append_record(journal *j, size_t number)
{
    const uint64_t steps[] = {5, 9};
    const double values[2 * METRIC_COUNT] = {1, 2, 3, NAN, 4, NAN, 6, [METRIC_COUNT] = NAN};
    buffer out = {0};
    if (number % 3)
        record_put_values(&out, number % 2 ? FIRST_METRICS : BIT(METRIC_MSPE), 77, number, 1, steps,
                          2, values);
    else
        record_put_state(&out, 77, number, 8, values, 6);
    assert_ok(journal_append(j, out.bytes, out.size));
    buffer_free(&out);
}

static sample make_sample(void)
{
    sample s = {.journal.descriptor = memfd_create("journal", 0)};
    assert_int_equal(records_found(&s.journal), 0);
    assert_ok(journal_repair(&s.journal));
    s.edges[0] = s.journal.size;
    for (size_t i = 0; i < RECORDS; i++) {
        append_record(&s.journal, i);
        s.edges[i + 1] = s.journal.size;
    }
    return s;
}

static void flip(const journal *j, size_t bit)
{
    unsigned char byte = 0;
    assert_int_equal(pread(j->descriptor, &byte, 1, (off_t)(bit / 8)), 1);
    byte ^= (unsigned char)(1U << bit % 8);
    assert_int_equal(pwrite(j->descriptor, &byte, 1, (off_t)(bit / 8)), 1);
}

TEST(any_flipped_bit_costs_only_its_own_record)
{
    sample s = make_sample();
    for (size_t bit = 0; bit < 8 * s.edges[RECORDS]; bit++) {
        unsigned expected = ALL;
        for (size_t i = 0; i < RECORDS; i++)
            if (bit / 8 >= s.edges[i] && bit / 8 < s.edges[i + 1])
                expected ^= 1U << i;
        flip(&s.journal, bit);
        assert_int_equal(records_found(&s.journal), expected);
        assert_true(!s.journal.header_intact || s.journal.damaged_places ||
                    s.journal.good_end < s.journal.size);
        flip(&s.journal, bit);
    }
    journal_close(&s.journal);
}

TEST(a_cut_anywhere_keeps_whole_records_and_appending_goes_on)
{
    for (size_t size = 0, full = 1; size < full; size++) {
        sample s = make_sample();
        full = s.edges[RECORDS];
        unsigned expected = 0;
        for (size_t i = 0; i < RECORDS; i++)
            expected |= (unsigned)(s.edges[i + 1] <= size) << i;
        assert_int_equal(ftruncate(s.journal.descriptor, (off_t)size), 0);
        assert_int_equal(records_found(&s.journal), expected);
        assert_ok(journal_repair(&s.journal));
        append_record(&s.journal, RECORDS);
        assert_int_equal(records_found(&s.journal), expected | 1U << RECORDS);
        assert_true(s.journal.header_intact && !s.journal.damaged_places);
        journal_close(&s.journal);
    }
}

TEST(a_torn_record_that_the_next_one_completes_does_not_hide_it)
{
    sample s = make_sample();
    buffer torn = {0};
    for (uint64_t position = 0; !torn.size || torn.bytes[torn.size - 1] != torn.bytes[0];
         position++) {
        buffer_truncate(&torn, 0);
        record_put_state(&torn, 77, 0, position, (double[]){1}, 1);
    }
    assert_ok(journal_append(&s.journal, torn.bytes, torn.size - 1));
    append_record(&s.journal, RECORDS);
    assert_int_equal(records_found(&s.journal), ALL | 1U << RECORDS);
    buffer_free(&torn);
    journal_close(&s.journal);
}

TEST(a_newer_format_is_refused)
{
    sample s = make_sample();
    char header[32] = "fgdsweep journal";
    store_u64(header + 16, JOURNAL_FORMAT + 1);
    store_u64(header + 24, hash_bytes(0, header, 24));
    assert_int_equal(pwrite(s.journal.descriptor, header, sizeof header, 0), sizeof header);
    unsigned found = 0;
    assert_int_equal(journal_scan(&s.journal, mark_found, &found), STATUS_FAILED);
    assert_non_null(strstr(error_message(), "newer"));
    journal_close(&s.journal);
}

int run_journal_tests(void)
{
    const struct CMUnitTest journals[] = {
        cmocka_unit_test(any_flipped_bit_costs_only_its_own_record),
        cmocka_unit_test(a_cut_anywhere_keeps_whole_records_and_appending_goes_on),
        cmocka_unit_test(a_torn_record_that_the_next_one_completes_does_not_hide_it),
        cmocka_unit_test(a_newer_format_is_refused),
    };
    return cmocka_run_group_tests(journals, NULL, NULL);
}
