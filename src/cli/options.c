/* The flags, and how their values are read. */
#include "cli/command.h"

const flag_spec flags[FLAG_COUNT] = {
    [FLAG_OUT] = {"--out", "DIR", "the results folder (results/<name>)"},
    [FLAG_THREADS] = {"--threads", "N", "threads in each rank (its share of the cores)"},
    [FLAG_SET] = {"--set", "KEY=VALUE", "replace a key of the job; may be repeated"},
    [FLAG_TIME_LIMIT] = {"--time-limit", "T", "stop cleanly after 90s, 50m, 2h or H:MM:SS"},
    [FLAG_ISA] = {"--isa", "NAME", "the kernels: auto, scalar, avx2, avx512 or neon"},
    [FLAG_QUIET] = {"--quiet", NULL, "print only warnings and errors"},
    [FLAG_NO_REPORT] = {"--no-report", NULL, "write the tables, but no figures or report.html"},
    [FLAG_SAVE_EVERY] = {"--save-every", "T", "how often a running replicate is saved (30s)"},
    [FLAG_TASK_TIME] = {"--task-time", "T", "the most work in one task (1s)"},
    [FLAG_WORKER_TIMEOUT] = {"--worker-timeout", "T",
                             "go on without a rank that is silent so long (60s)"},
    [FLAG_SHARD] = {"--shard", "I/N", "compute only part I of N, counting from 0; see merge"},
    [FLAG_TUNE_ONLY] = {"--tune-only", NULL,
                        "choose and store the steps and theory; simulate nothing"},
    [FLAG_FULL] = {"--full", NULL, "wait for all tuning and theory, however long"},
    [FLAG_PLUGIN] = {"--plugin", "FILE",
                     "load a .c file, a .so or a shipped name; may be repeated"},
    [FLAG_WHEN] = {"--when", "COND", "what a replicate must meet, as in 'mse <= 0.01'"},
    [FLAG_ALL] = {"--all", NULL, "list every grid point, however many"},
    [FLAG_BASELINE] = {"--baseline", "COND", "the rows to compare with, as in 'method == sgd'"},
    [FLAG_X] = {"--x", "COLUMN", "what the slope is taken against; may be step"},
    [FLAG_OVER] = {"--over", "AXES", "the columns to choose among, as in features,n"},
    [FLAG_COST] = {"--cost", "EXPRESSION", "what a row costs, as in 'n * repeats'"},
    [FLAG_METRIC] = {"--metric", "NAME", "such as mspe; by default the one that was tuned"},
    [FLAG_COLUMNS] = {"--columns", "A,B", "the columns to print"},
    [FLAG_WHERE] = {"--where", "COND",
                    "keep the rows that meet it; if it names step, rows are checkpoints"},
    [FLAG_FORMAT] = {"--format", "NAME",
                     "text, csv, markdown or latex (text on a terminal, else csv)"},
    [FLAG_RESPONSE] = {"--response", "COLUMN",
                       "the column to predict, by name or number (the last)"},
    [FLAG_LOSS] = {"--loss", "NAME", "logistic to classify, or squared (whichever suits)"},
    [FLAG_TEST_DATA] = {"--test-data", "FILE", "the rows to test on (a fifth of the table)"},
    [FLAG_ENCODING] = {"--encoding", "NAME", "of the text, such as windows-1252 or utf-16 (utf-8)"},
    [FLAG_DELIMITER] = {"--delimiter", "MARK", "one character, tab or space (the one that fits)"},
    [FLAG_GROUPS] = {"--groups", "COLUMN", "names each row's subject, whose rows no split parts"},
    [FLAG_CLAIM] = {"--claim", "CLAIM",
                    "a formula to judge, as in 'mse == d / n'; may be repeated"},
    [FLAG_FIT] = {"--fit", "NAME", "estimate this constant factor of the claim"},
    [FLAG_TOLERANCE] = {"--tolerance", "SHARE", "the relative error that a claim may have (0)"},
    [FLAG_THETA] = {"--theta", "FILE", "write one point's last theta to a .npy file instead"},
    [FLAG_HELP] = {"--help", NULL, "show this text"},
};

static bool parse_clock_time(const char *text, double *seconds)
{
    *seconds = 0;
    for (int part = 0; part < 3; part++) {
        const size_t length = strspn(text, "0123456789");
        double value;
        if (!number_parse(text, length, '.', &value) || text[length] != (part < 2 ? ':' : '\0') ||
            (part && value >= 60))
            return false;
        *seconds = 60 * *seconds + value;
        text += length + 1;
    }
    return true;
}

/* A bare number is refused: SLURM reads it as minutes, and most other tools as seconds. */
static status parse_duration(flag_id flag, const char *text, double *seconds)
{
    static const char units[] = "smhd";
    static const double unit_seconds[] = {1, 60, 3600, 86400};
    const size_t length = strlen(text);
    const char *unit = strchr(units, text[length - 1]);
    if (unit && number_parse(text, length - 1, '.', seconds) && *seconds >= 0)
        *seconds *= unit_seconds[unit - units];
    else if (!parse_clock_time(text, seconds))
        return REJECT("%s takes a time such as 90s, 50m, 2h or 1:30:00, not '%.80s'",
                      flags[flag].name, text);
    return STATUS_OK;
}

static status parse_threads(const char *text, int *threads)
{
    double value;
    if (!number_parse(text, strlen(text), '.', &value) || value < 1 || value > LIMIT_THREADS ||
        value != floor(value))
        return REJECT("--threads takes a whole number from 1 to %d, not '%.80s'", LIMIT_THREADS,
                      text);
    *threads = (int)value;
    return STATUS_OK;
}

static status parse_shard(const char *text, options *o)
{
    char *slash, *end = NULL;
    o->shard = strtoull(text, &slash, 10);
    o->shards = *slash == '/' && slash > text ? strtoull(slash + 1, &end, 10) : 0;
    if (!end || *end || o->shard >= o->shards || o->shards > LIMIT_SHARDS)
        return REJECT(
            "--shard takes I/N with I from 0 to N - 1, and N at most %d, as in 0/10; not '%.80s'",
            LIMIT_SHARDS, text);
    return STATUS_OK;
}

static status take_value(options *o, flag_id flag, const char *value)
{
    if (!value || !value[0])
        return REJECT("%s needs a value: %s %s", flags[flag].name, flags[flag].name,
                      flags[flag].value);
    if ((flag == FLAG_WHERE || flag == FLAG_WHEN) && o->texts[flag])
        return REJECT("give %s once, and join conditions with &&", flags[flag].name);
    o->texts[flag] = value;
    switch (flag) {
    case FLAG_SET:
        return APPEND(o->overrides, value);
    case FLAG_PLUGIN:
        return APPEND(o->plugins, value);
    case FLAG_CLAIM:
        return APPEND(o->claims, value);
    case FLAG_THREADS:
        return parse_threads(value, &o->threads);
    case FLAG_TIME_LIMIT:
        return parse_duration(flag, value, &o->time_limit);
    case FLAG_SAVE_EVERY:
        return parse_duration(flag, value, &o->save_seconds);
    case FLAG_TASK_TIME:
        return parse_duration(flag, value, &o->task_seconds);
    case FLAG_WORKER_TIMEOUT:
        TRY(parse_duration(flag, value, &o->worker_timeout));
        return o->worker_timeout >= 0.5 ? STATUS_OK : REJECT("--worker-timeout is at least 0.5s");
    case FLAG_SHARD:
        return parse_shard(value, o);
    case FLAG_OUT:
    case FLAG_ISA:
        *(flag == FLAG_OUT ? &o->out : &o->isa) = value;
        return STATUS_OK;
    default:
        return STATUS_OK;
    }
}

/* No abbreviations, as getopt_long has: a new flag would break scripts that used them. */
static status find_flag(const command *c, const char *word, flag_id *found)
{
    char name[64];
    snprintf(name, sizeof name, "%.*s", (int)strcspn(word, "="), word);
    suggestion hint = suggestion_for(name);
    for (*found = 0; *found < FLAG_COUNT; ++*found) {
        if (!((c->flags | TAKES(FLAG_HELP)) & TAKES(*found)))
            continue;
        if (!strcmp(name, flags[*found].name) || (*found == FLAG_HELP && !strcmp(word, "-h")))
            return STATUS_OK;
        suggestion_offer(&hint, flags[*found].name);
    }
    if (hint.text[0])
        return REJECT("%s has no option '%s'%s", c->name, name, hint.text);
    return REJECT("%s has no option '%s'; see fgdsweep %s --help", c->name, name, c->name);
}

status options_parse(options *o, const command *c, char *const *words)
{
    *o = (options){.isa = "auto",
                   .time_limit = INFINITY,
                   .save_seconds = 30,
                   .task_seconds = 1,
                   .worker_timeout = 60};
    for (bool flags_ended = false; *words; words++) {
        const char *word = *words, *equals = strchr(word, '=');
        const bool is_operand = flags_ended || word[0] != '-' || !word[1];
        if (is_operand && o->operand && strstr(c->operand, "...")) {
            TRY(APPEND(o->more_operands, word));
        } else if (is_operand) {
            if (o->operand)
                return REJECT("%s takes one %s, but '%.80s' follows '%.80s'%s", c->name, c->operand,
                              word, o->operand, equals ? "; put --set before each KEY=VALUE" : "");
            o->operand = word;
        } else if (!strcmp(word, "--")) {
            flags_ended = true;
        } else {
            flag_id flag;
            TRY(find_flag(c, word, &flag));
            o->given[flag] = true;
            if (flags[flag].value)
                TRY(take_value(o, flag, equals ? equals + 1 : *++words));
            else if (equals)
                return REJECT("%s takes no value", flags[flag].name);
        }
    }
    if ((!o->operand || !o->operand[0]) && !o->given[FLAG_HELP])
        return REJECT("%s needs a %s, as in: %s", c->name, c->operand, c->example);
    return STATUS_OK;
}

status flag_node(arena *pool, flag_id flag, const char *text, const node **place)
{
    node *n = NULL;
    if (text) {
        TRY(ARENA_ALLOCATE(pool, n, 1));
        *n = (node){.text = text, .source = flags[flag].name};
    }
    *place = n;
    return STATUS_OK;
}
