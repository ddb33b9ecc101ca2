#include "base/status.h"

#include "base/base.h"

static _Thread_local char message[ERROR_CAPACITY];

void error_set(const char *format, ...)
{
    char next[ERROR_CAPACITY] = "";
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(next, sizeof next, format, arguments);
    va_end(arguments);
    memcpy(message, next, sizeof message);
}

const char *error_message(void)
{
    return message;
}
