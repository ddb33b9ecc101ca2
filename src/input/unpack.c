/* gzip, and the formats that we know but do not read. Formats are told by content, not by name. */
#include "input/reading.h"

#include <zlib.h>

enum { CHUNK = 1 << 20, GUARD_STEP = 16 * CHUNK };

static bool holds(const buffer *content, size_t offset, const char *magic)
{
    return content->size >= offset + strlen(magic) &&
           !memcmp(content->bytes + offset, magic, strlen(magic));
}

static const char *foreign_format(const buffer *content)
{
    static const char r_data[] = "RData or RDS; in R, load() or readRDS() it and use write.csv()";
    static const struct {
        size_t offset;
        const char *magic, *advice;
    } formats[] = {
        {0, "PK\3\4",
         "a zip archive, such as xlsx or npz; save a workbook as CSV, or unzip the archive. For an "
         "npz, join X and y with numpy.column_stack, and use numpy.save"},
        {0, "\xd0\xcf\x11\xe0", "an xls workbook; save it as CSV"},
        {0, "PAR1\x15", "Parquet; convert it with pandas.read_parquet(FILE).to_csv()"},
        {0, "ARROW1", "Feather; convert it with pandas.read_feather(FILE).to_csv()"},
        {4, "1AY&SY", "bzip2; unpack it with bunzip2"},
        {0,
         "\xfd"
         "7zXZ",
         "xz; unpack it with unxz"},
        {0, "\x28\xb5\x2f\xfd", "zstd; unpack it with unzstd"},
        {257, "ustar", "a tar archive; unpack it with tar xf"},
        {0, "\x89HDF", "HDF5; read it with h5py, and use numpy.save"},
        {0, "MATLAB 5", "a MATLAB file; read it with scipy.io.loadmat, and use numpy.save"},
        {0, "MATLAB 7", "a MATLAB file; in MATLAB, use writematrix"},
    };
    for (size_t i = 0; i < COUNT_OF(formats); i++)
        if (holds(content, formats[i].offset, formats[i].magic))
            return formats[i].advice;
    if (holds(content, 0, "RDX2\n") || holds(content, 0, "RDX3\n") || holds(content, 0, "RDA3\n") ||
        (content->size > 4 && !memcmp(content->bytes, "X\n\0\0", 4)))
        return r_data;
    if (holds(content, 0, "PAR1") && holds(content, content->size - 4, "PAR1"))
        return formats[2].advice;
    if (holds(content, 0, "BZh") && strlen(content->bytes) < content->size)
        return formats[4].advice;
    return NULL;
}

/* gzip files that were joined end to end are one file. */
static status inflate_all(z_stream *z, const buffer *packed, const char *path, buffer *out)
{
    for (size_t done = 0, allowed = 0;;) {
        const size_t given = MIN(packed->size - done, CHUNK);
        z->next_in = (Bytef *)packed->bytes + done;
        z->avail_in = (uInt)given;
        /* The buffer doubles, but pages that are never written take no memory. */
        if (out->size >= allowed)
            TRY(require_memory((double)(packed->size + (allowed += GUARD_STEP)), path));
        z->next_out = (Bytef *)buffer_extend(out, CHUNK);
        z->avail_out = CHUNK;
        TRY(buffer_status(out));
        const int outcome = inflate(z, Z_NO_FLUSH);
        buffer_truncate(out, out->size - z->avail_out);
        done += given - z->avail_in;
        if ((double)out->size > LIMIT_DATA_BYTES)
            return REJECT("%s unpacks to more than the limit of %.0f MiB", path,
                          LIMIT_DATA_BYTES / (1024 * 1024));
        while (outcome == Z_STREAM_END && done < packed->size && !packed->bytes[done])
            done++;
        if (outcome == Z_STREAM_END && done == packed->size)
            return STATUS_OK;
        if (outcome == Z_STREAM_END ? inflateReset(z) != Z_OK : outcome != Z_OK)
            return REJECT("%s: the gzip data is %s at byte %zu; download it again", path,
                          outcome == Z_BUF_ERROR ? "cut short" : "damaged", done);
    }
}

static status gunzip(buffer *content, const char *path)
{
    z_stream z = {0};
    buffer unpacked = {0};
    if (inflateInit2(&z, 16 + MAX_WBITS) != Z_OK)
        return FAIL("out of memory while unpacking %s", path);
    const status result = inflate_all(&z, content, path, &unpacked);
    inflateEnd(&z);
    buffer_free(content);
    *content = unpacked;
    return result;
}

status unpack(reading *r, buffer *content)
{
    for (int layer = 0; layer < 2 && holds(content, 0, "\x1f\x8b"); layer++) {
        TRY(gunzip(content, r->path));
        buffer_put_text(&r->remarks, "; gzip");
    }
    const char *format = foreign_format(content);
    return format ? REJECT("%s is in a format that fgdsweep does not read: %s", r->path, format)
                  : STATUS_OK;
}
