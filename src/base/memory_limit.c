/* How much memory the node, its cgroups and ulimit allow. */
#include "base/memory.h"
#include "base/number.h"

#include <math.h>
#include <stdio.h>
#include <string.h>
#include <sys/resource.h>
#include <unistd.h>

static double first_number(const char *path)
{
    char text[32] = "";
    FILE *file = fopen(path, "re");
    const bool found = file && fgets(text, sizeof text, file);
    if (file)
        fclose(file);
    return found ? strtod(text, NULL) : 0;
}

/* The tightest limit from this process's cgroup up to the root. `controller` is "" in version 2. */
static double cgroup_limit(const char *controller, const char *name)
{
    char line[600], group[600] = "", path[700];
    FILE *file = fopen("/proc/self/cgroup", "re");
    while (file && fgets(line, sizeof line, file)) {
        char *controllers = strchr(line, ':'),
             *place = controllers ? strchr(controllers + 1, ':') : NULL;
        if (!place)
            continue;
        *place++ = '\0';
        if (*controller ? strstr(controllers, controller) != NULL : !controllers[1])
            snprintf(group, sizeof group, "%.*s", (int)strcspn(place, "\n"), place);
    }
    if (file)
        fclose(file);
    double limit = INFINITY;
    for (char *cut = group + strlen(group); cut; cut = strrchr(group, '/')) {
        *cut = '\0';
        snprintf(path, sizeof path, "/sys/fs/cgroup/%s%s/%s", controller, group, name);
        const double found = first_number(path);
        limit = found > 0 ? fmin(limit, found) : limit;
    }
    return limit;
}

double node_memory(void)
{
    const double physical = (double)sysconf(_SC_PHYS_PAGES) * (double)sysconf(_SC_PAGESIZE);
    return fmin(physical, fmin(cgroup_limit("", "memory.max"),
                               cgroup_limit("memory", "memory.limit_in_bytes")));
}

double address_space_left(void)
{
    struct rlimit space;
    if (getrlimit(RLIMIT_AS, &space) || space.rlim_cur == RLIM_INFINITY)
        return INFINITY;
    return (double)space.rlim_cur -
           first_number("/proc/self/statm") * (double)sysconf(_SC_PAGESIZE);
}

status require_memory(double bytes, const char *purpose)
{
    const double limit = bytes < 64e6 ? INFINITY : fmin(node_memory(), address_space_left());
    if (bytes > limit)
        return REJECT("%s needs about %s of memory, over the %s that this node allows", purpose,
                      number_bytes(bytes).text, number_bytes(limit).text);
    return STATUS_OK;
}
