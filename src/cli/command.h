/* The commands, and the options that they take. */
#pragma once

#include "yaml/tree.h"

typedef enum {
    FLAG_OUT,
    FLAG_THREADS,
    FLAG_SET,
    FLAG_TIME_LIMIT,
    FLAG_ISA,
    FLAG_QUIET,
    FLAG_NO_REPORT,
    FLAG_SAVE_EVERY,
    FLAG_TASK_TIME,
    FLAG_WORKER_TIMEOUT,
    FLAG_SHARD,
    FLAG_TUNE_ONLY,
    FLAG_FULL,
    FLAG_PLUGIN,
    FLAG_ALL,
    FLAG_BASELINE,
    FLAG_WHEN,
    FLAG_X,
    FLAG_OVER,
    FLAG_COST,
    FLAG_METRIC,
    FLAG_COLUMNS,
    FLAG_WHERE,
    FLAG_FORMAT,
    FLAG_RESPONSE,
    FLAG_LOSS,
    FLAG_TEST_DATA,
    FLAG_ENCODING,
    FLAG_DELIMITER,
    FLAG_GROUPS,
    FLAG_CLAIM,
    FLAG_FIT,
    FLAG_TOLERANCE,
    FLAG_THETA,
    FLAG_HELP,
    FLAG_COUNT,
} flag_id;

typedef uint64_t flag_set;
_Static_assert(FLAG_COUNT <= 8 * sizeof(flag_set), "flag_set needs a bit for each flag");
#define TAKES(flag) ((flag_set)1 << (flag))

typedef struct {
    const char *name, *value, *help; /* `value` is NULL for a switch */
} flag_spec;

extern const flag_spec flags[FLAG_COUNT];

typedef struct {
    const char *operand, *out, *isa;
    LIST(const char *) overrides, more_operands, plugins, claims;
    uint64_t shard, shards; /* 0 shards: the whole sweep */
    int threads;            /* 0: as many as fit */
    double time_limit, save_seconds, task_seconds, worker_timeout;
    bool prints_theory; /* a run on behalf of `theory --out` */
    bool given[FLAG_COUNT];
    const char *texts[FLAG_COUNT]; /* as typed; NULL if not given */
} options;

struct answer;

/* An operand that ends in "..." may be given several times. */
typedef struct {
    const char *name, *operand, *summary, *description, *example;
    flag_set flags;
    bool on_every_rank; /* under a launcher; the others run on rank 0 alone */
    status (*carry_out)(const options *o);
    status (*fill)(struct answer *a); /* or else, for a question to a folder: see answer.h */
} command;

extern const command init_command, run_command, plan_command, theory_command, validate_command,
    status_command, export_command, report_command, merge_command, table_command, compare_command,
    rates_command, reach_command, best_command;

/* `words` are what follows the command's name, and end with NULL. */
status options_parse(options *o, const command *c, char *const *words);

/* A flag's value, as a place for errors and expressions. It is NULL if `text` is. */
status flag_node(arena *pool, flag_id flag, const char *text, const node **place);

void help_overview(const command *const *commands);
void help_command(const command *c);
