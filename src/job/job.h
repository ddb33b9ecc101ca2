/* A job file, and the grid points it stands for. */
#pragma once

#include "input/load.h"
#include "job/check.h"
#include "job/names.h"
#include "job/point.h"

enum { USUAL_SEEDS = 8 }; /* where a split or pilots bring luck of their own */

/* A step that some point needs chosen. */
typedef struct {
    config config;
    uint64_t key; /* covers all that the answer depends on */
    bool answered;
    step_answer answer;
} step_question;

typedef struct {
    arena pool;
    buffer text; /* the file as given */
    node *root;
    const char *name;
    const char *folder; /* that the job's files are relative to */
    uint64_t seed, seeds, replicates, max_replicates;
    bool chooses_seeds; /* the job leaves them out, and its first seed's points decide */
    double precision;   /* 0 for none */
    const char *const *overrides;
    size_t override_count;
    bool is_stored; /* it comes from a results folder */

    /* Filled by job_expand. */
    const char *let_names[LIMIT_LET_NAMES];
    size_t let_count;
    bool has_column[KEY_COUNT];
    const char *varied;   /* the names that a list or a case sets, with spaces between */
    bool measures_losses; /* since it uses one of MODEL_KEYS somewhere, or classifies */
    metric_set metrics;   /* that its tables have */
    LIST(point) points;   /* all those of the first seed, then those of the second, and so on */
    size_t places;        /* the points of one seed */
    problem_cache *shared;
    input_cache inputs;
    notices on_files, on_grid; /* the second are made anew by each expansion */
    hash_index described;      /* the files whose Sigma has been looked at */
    LIST(step_question) questions;
    hash_index question_by_key;
    size_t open_questions;
    LIST(uint64_t) series; /* the hashes of expressions in j */
    hash_index series_by_operands;
    int threads; /* for factorising; set it before expanding */
    LIST(config)
    shapes; /* of each dense Sigma; those that are not ready are factorised side by side */
    size_t shapes_ready;
    hash_index shapes_met;
    bool starts_again;      /* the expansion under way has found that the job measures losses */
    bool has_hidden_points; /* that are left out, since their keys wait for an answer */
} job;

/* Reads the file, applies each "KEY=VALUE", and checks the top level. It reads no other file.
 * Free the job even if this fails. */
status job_open(job *j, const char *path, const char *const *overrides, size_t override_count);
/* The same for a job already in j->text, with the rest of *j zeroed. */
status job_parse(job *j, const char *path);
/* The same for text that holds only the keys of a grid, and perhaps `seed`. */
status job_parse_grid(job *j, const char *source);

/* Lists the points as far as the answers so far allow, and adds the questions that they raise. A
 * point whose own step is still open has that of auto. Answer them, and call it again until none is
 * open. */
status job_expand_once(job *j);
void job_answer(job *j, size_t question, step_answer answer);
/* All that, on the calling thread. */
status job_expand(job *j);
/* The key gets a column, and the job the metrics that go with it. */
void job_use_key(job *j, int key);
/* As in "4 grid points, 10 replicates each". */
typedef struct {
    char text[120];
} size_text;

size_text job_size(const job *j);
/* Names a point in a message: by its place in the grid, its label, and what the job varies. */
void job_describe_point(buffer *out, const job *j, size_t position);
/* The same, for all of its seeds together. */
void job_describe_place(buffer *out, const job *j, size_t place);

void job_free(job *j);
