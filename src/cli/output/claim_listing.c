#include "cli/output/claim_listing.h"

#include "cli/output/listing.h"
#include "cli/output/terminal.h"

static status list_rows(const claim *c)
{
    static word_list titles = {"simulated",  "claimed", "ratio", "z",
                               "resolution", "verdict", "why",   NULL};
    const table *t = &c->source->table;
    column_set columns;
    TRY(naming_columns(t, (const char *[]){NULL}, &columns));
    axes_add(&columns, c->source->columns[COLUMN_STEP]);
    listing l = {0};
    listing_put_titles(&l, t, &columns, titles);
    for (const claim_row *r = c->rows.items; r < c->rows.items + c->rows.count; r++) {
        listing_put_cells(&l, t, r->row, &columns);
        listing_put_number(&l, r->mean, 4);
        listing_put_number(&l, r->claimed, 4);
        listing_put_number(&l, r->mean / r->claimed, 3);
        listing_put_z(&l, r->ruling.z);
        listing_put_ruling(&l, &r->ruling, "",
                           r->ruling.verdict ? "" : "the row has no value of this metric");
    }
    say_blank();
    TRY(listing_print(&l));
    say_blank();
    return STATUS_OK;
}

static status print_claim(const claim *c, bool every_row)
{
    SCOPED(buffer_free) buffer text = {0};
    status result = claim_describe(&text, c);
    say_lines(buffer_text(&text));
    if (result == STATUS_OK && every_row && c->rows.count)
        result = list_rows(c);
    buffer_truncate(&text, 0);
    put_verdict_counts(&text, c->counts);
    say("%s", buffer_text(&text));
    return result;
}

static void free_curves(curves *c)
{
    table_free(&c->table);
}

status print_claims(claim_set *set, const char *folder, bool every_row,
                    size_t counts[VERDICT_FAIL + 1])
{
    SCOPED(free_curves) curves summary = {0}, checkpoints = {0};
    SCOPED(raw_values_free) raw_values raw = {.folder = folder};
    TRY(curves_load(&summary, folder, "summary.csv"));
    TRY(curves_load(&checkpoints, folder, "curves.csv"));
    TRY(claims_judge(set, &summary, &checkpoints, &raw));
    for (size_t i = 0; i < set->list.count; i++) {
        if (i)
            say_blank();
        TRY(print_claim(&set->list.items[i], every_row));
        for (verdict v = VERDICT_NONE; v <= VERDICT_FAIL; v++)
            counts[v] += set->list.items[i].counts[v];
    }
    return STATUS_OK;
}
