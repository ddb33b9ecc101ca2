/* How much memory and CPU time the node, its cgroups and ulimit allow. */
#include "base/base.h"

#include <sys/resource.h>

/* 0 for a word, such as max, and for what is not there. */
static double number_in(const char *folder, const char *name, bool second)
{
    char text[64] = "", path[800];
    snprintf(path, sizeof path, "%s/%s", folder, name);
    FILE *file = fopen(path, "re");
    const bool found = file && fgets(text, sizeof text, file);
    if (file)
        fclose(file);
    return found ? strtod(text + (second ? strcspn(text, " ") : 0), NULL) : 0;
}

static bool lists(const char *controllers, const char *name)
{
    for (const char *at = controllers;; at += strcspn(at, ",") + 1) {
        if (strcspn(at, ",") == strlen(name) && !strncmp(at, name, strlen(name)))
            return true;
        if (!strchr(at, ','))
            return false;
    }
}

/* The tightest limit from this process's cgroup up to the root. `controller` is "" in version 2. A
 * quota is divided by its period, the second number in its own file or the first in another. */
static double cgroup_limit(const char *controller, const char *name, const char *period)
{
    char line[600], group[600] = "", path[700];
    FILE *file = fopen("/proc/self/cgroup", "re");
    while (file && fgets(line, sizeof line, file)) {
        char *controllers = strchr(line, ':'),
             *place = controllers ? strchr(controllers + 1, ':') : NULL;
        if (!place)
            continue;
        *place++ = '\0';
        if (lists(controllers + 1, controller))
            snprintf(group, sizeof group, "%.*s", (int)strcspn(place, "\n"), place);
    }
    if (file)
        fclose(file);
    double limit = INFINITY;
    for (char *cut = group + strlen(group); cut; cut = strrchr(group, '/')) {
        *cut = '\0';
        snprintf(path, sizeof path, "/sys/fs/cgroup/%s%s", controller, group);
        const double found = number_in(path, name, false) /
                             (period ? number_in(path, period, !strcmp(period, name)) : 1);
        limit = found > 0 ? fmin(limit, found) : limit;
    }
    return limit;
}

double node_memory(void)
{
    const double physical = (double)sysconf(_SC_PHYS_PAGES) * (double)sysconf(_SC_PAGESIZE);
    return fmin(physical, fmin(cgroup_limit("", "memory.max", NULL),
                               cgroup_limit("memory", "memory.limit_in_bytes", NULL)));
}

double cpu_quota(void)
{
    return fmin(cgroup_limit("", "cpu.max", "cpu.max"),
                cgroup_limit("cpu", "cpu.cfs_quota_us", "cpu.cfs_period_us"));
}

double address_space_left(void)
{
    struct rlimit space;
    if (getrlimit(RLIMIT_AS, &space) || space.rlim_cur == RLIM_INFINITY)
        return INFINITY;
    return (double)space.rlim_cur -
           number_in("/proc/self", "statm", false) * (double)sysconf(_SC_PAGESIZE);
}

status require_memory(double bytes, const char *purpose)
{
    const double limit = bytes < 64e6 ? INFINITY : fmin(node_memory(), address_space_left());
    if (bytes > limit)
        return REJECT("%s needs about %s of memory, over the %s that this node allows", purpose,
                      number_bytes(bytes).text, number_bytes(limit).text);
    return STATUS_OK;
}
