/* The hashes under which results are stored. */
#pragma once

#include "config/method.h"

/* Names the parameters, but not the seed. */
uint64_t config_id(const config *c);
/* Equal for configurations whose replicates are prefixes of one another: those that differ only
 * in the number of epochs, or only in n with one epoch. Unlike the id, it follows the revision of
 * the simulation. */
uint64_t config_trajectory(const config *c);
uint64_t config_covariance_key(const config *c);

/* A user's code counts by its hash and its parameters, whatever else is loaded. */
uint64_t hash_plugged(const plugged_code *code, const config *c);
