#include "tables/stored.h"

status stored_open(stored_results *s, const char *folder)
{
    *s = (stored_results){.journal = CLOSED_JOURNAL};
    TRY(manifest_load(&s->manifest, folder));
    TRY(journal_open(&s->journal, folder));
    return values_add(&s->values, &s->journal);
}

void stored_close(stored_results *s)
{
    manifest_free(&s->manifest);
    journal_close(&s->journal);
    values_free(&s->values);
}
