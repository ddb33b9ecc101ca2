#include "job/plugins/library.h"

#include <dlfcn.h>
#include <fenv.h>
#include <link.h>
#include <sys/mman.h>

/* With it, a plug-in's gamma or step wins over libc's. The address sanitizer forbids it. */
#ifdef __SANITIZE_ADDRESS__
#define OWN_SYMBOLS_FIRST 0
#else
#define OWN_SYMBOLS_FIRST RTLD_DEEPBIND
#endif

/* Copies entry `index` of a table in the file; false if the file ends first. */
static bool read_entry(const buffer *file, uint64_t table, uint64_t index, void *entry, size_t size)
{
    if (table > file->size || index >= (file->size - table) / size)
        return false;
    memcpy(entry, file->bytes + table + index * size, size);
    return true;
}

/* The loader maps a segment without looking, and then dies at the first touch. What is no 64-bit
 * ELF file at all, it refuses itself. */
static bool is_cut_short(const buffer *file)
{
    Elf64_Ehdr head;
    Elf64_Phdr segment;
    Elf64_Shdr last;
    if (!read_entry(file, 0, 0, &head, sizeof head) ||
        memcmp(head.e_ident, ELFMAG "\2", SELFMAG + 1) != 0)
        return false;
    for (size_t i = 0; i < head.e_phnum; i++)
        if (!read_entry(file, head.e_phoff, i, &segment, sizeof segment) ||
            segment.p_offset > file->size || segment.p_filesz > file->size - segment.p_offset)
            return true;
    return head.e_shnum && !read_entry(file, head.e_shoff, head.e_shnum - 1U, &last, sizeof last);
}

static bool section_has_clash(const buffer *file, const Elf64_Ehdr *head, const Elf64_Shdr *uses)
{
    Elf64_Shdr symbols, names;
    Elf64_Rela use;
    Elf64_Sym symbol;
    if (!read_entry(file, head->e_shoff, uses->sh_link, &symbols, sizeof symbols) ||
        !read_entry(file, head->e_shoff, symbols.sh_link, &names, sizeof names))
        return false;
    for (size_t i = 0;
         i < uses->sh_size / sizeof use && read_entry(file, uses->sh_offset, i, &use, sizeof use);
         i++)
        if (read_entry(file, symbols.sh_offset, ELF64_R_SYM(use.r_info), &symbol, sizeof symbol) &&
            symbol.st_shndx != SHN_UNDEF && ELF64_ST_BIND(symbol.st_info) == STB_GLOBAL &&
            names.sh_offset < file->size && symbol.st_name < file->size - names.sh_offset &&
            dlsym(RTLD_DEFAULT, file->bytes + names.sh_offset + symbol.st_name))
            return true;
    return false;
}

/* Whether it uses a name of its own that the program has too. */
static bool has_clash(const buffer *file)
{
    Elf64_Ehdr head = {0};
    Elf64_Shdr section;
    read_entry(file, 0, 0, &head, sizeof head);
    for (size_t i = 0;
         i < head.e_shnum && read_entry(file, head.e_shoff, i, &section, sizeof section); i++)
        if (section.sh_type == SHT_RELA && section.sh_flags & SHF_ALLOC &&
            section_has_clash(file, &head, &section))
            return true;
    return false;
}

/* Whether it names a library besides those of the C and C++ languages. */
static bool needs_other_libraries(const buffer *file)
{
    static const char *const of_the_language[] = {"libc.so.6",      "libm.so.6",     "libmvec.so.1",
                                                  "libstdc++.so.6", "libgcc_s.so.1", NULL};
    Elf64_Ehdr head = {0};
    Elf64_Shdr section, names;
    Elf64_Dyn entry;
    read_entry(file, 0, 0, &head, sizeof head);
    for (size_t i = 0;
         i < head.e_shnum && read_entry(file, head.e_shoff, i, &section, sizeof section); i++) {
        if (section.sh_type != SHT_DYNAMIC ||
            !read_entry(file, head.e_shoff, section.sh_link, &names, sizeof names))
            continue;
        for (size_t j = 0;
             read_entry(file, section.sh_offset, j, &entry, sizeof entry) && entry.d_tag; j++)
            if (entry.d_tag == DT_NEEDED && names.sh_offset < file->size &&
                entry.d_un.d_val < file->size - names.sh_offset &&
                !word_is_listed(file->bytes + names.sh_offset + entry.d_un.d_val, of_the_language))
                return true;
    }
    return !head.e_shnum;
}

/* With its own symbols first, a plug-in also takes libc's free, and not that of a preloaded
 * allocator, from which strdup has its memory. So there it does without, if no name is at stake. */
static int binding_of(const buffer *file)
{
    void *libc = dlopen("libc.so.6", RTLD_NOW | RTLD_NOLOAD);
    const bool has_other_allocator = libc && dlsym(libc, "free") != dlsym(RTLD_DEFAULT, "free");
    return has_other_allocator && !has_clash(file) && !needs_other_libraries(file)
               ? 0
               : OWN_SYMBOLS_FIRST;
}

bool looks_beside_itself(const buffer *content)
{
    return content->size && (memmem(content->bytes, content->size, "$ORIGIN", 7) ||
                             memmem(content->bytes, content->size, "${ORIGIN}", 9));
}

/* From memory, so that what runs is what was hashed. The descriptor stays open, since the loader
 * knows a file by its path. That has our number and not "self", which gdb would take for itself. */
static status hold_in_memory(const plugin_file *file, file_path *held)
{
    const int descriptor = memfd_create("plugin", MFD_CLOEXEC);
    if (descriptor < 0)
        return FAIL("cannot hold %s in memory: %s", buffer_text(&file->path), strerror(errno));

    /* Within a container, /proc may know this process by another number than getpid does. */
    char process[32] = "self";
    const ssize_t length = readlink("/proc/self", process, sizeof process - 1);
    process[length > 0 ? length : 4] = '\0';
    snprintf(held->text, sizeof held->text, "/proc/%s/fd/%d", process, descriptor);
    return write_all(descriptor, file->content.bytes, file->content.size, buffer_text(&file->path));
}

/* $ORIGIN needs the file's own place, if the same bytes are still there. */
static status choose_path(const plugin_file *file, file_path *path)
{
    SCOPED(buffer_free) buffer there = {0};
    const bool is_in_place =
        file->real_path.size && file_read(file->real_path.bytes, INFINITY, &there) == STATUS_OK &&
        there.size == file->content.size && !memcmp(there.bytes, file->content.bytes, there.size);
    return is_in_place ? path_join(path, "", file->real_path.bytes) : hold_in_memory(file, path);
}

static bool is_of_the_system(const char *path)
{
    static const char *const folders[] = {"/lib/", "/lib64/", "/usr/lib/", "/usr/lib64/"};
    static const char *const runtimes[] = {"/libc.so",      "/libm.so",    "/libgcc_s.so",
                                           "/libstdc++.so", "/libgomp.so", "/ld-linux"};
    for (size_t i = 0; i < COUNT_OF(folders); i++)
        if (!strncmp(path, folders[i], strlen(folders[i])))
            return true;
    for (size_t i = 0; i < COUNT_OF(runtimes); i++)
        if (strstr(path, runtimes[i]))
            return true;
    return false;
}

static const struct link_map *map_of(void *library)
{
    struct link_map *map = NULL;
    return library && !dlinfo(library, RTLD_DI_LINKMAP, &map) ? map : NULL;
}

/* The plug-in, and then the libraries that it needs, directly or not. */
typedef LIST(const struct link_map *) linked;

static status add_needed(linked *all, const struct link_map *map)
{
    const char *names = NULL;
    for (const Elf64_Dyn *d = map->l_ld; d->d_tag != DT_NULL; d++)
        if (d->d_tag ==
            DT_STRTAB) // NOLINTNEXTLINE(performance-no-int-to-ptr): the loader's address
            names = (const char *)d->d_un.d_ptr;

    for (const Elf64_Dyn *d = map->l_ld; names && d->d_tag != DT_NULL; d++) {
        const struct link_map *needed =
            d->d_tag == DT_NEEDED ? map_of(dlopen(names + d->d_un.d_val, RTLD_LAZY | RTLD_NOLOAD))
                                  : NULL;
        bool is_new = needed && !is_of_the_system(needed->l_name);
        for (size_t i = 0; i < all->count; i++)
            is_new &= all->items[i] != needed;
        if (is_new)
            TRY(APPEND(*all, needed));
    }
    return STATUS_OK;
}

static status hash_linked(void *library, uint64_t *hash)
{
    const struct link_map *own = map_of(library);
    SCOPED(free_pointer) linked all = {0};
    TRY(own ? APPEND(all, own) : FAIL("cannot look into a plug-in: %s", dlerror()));
    TRY(add_needed(&all, own));
    for (size_t i = 1; i < all.count; i++) {
        SCOPED(buffer_free) buffer content = {0};
        TRY(add_needed(&all, all.items[i]));
        TRY(file_read(all.items[i]->l_name, INFINITY, &content));
        *hash = hash_bytes(*hash, content.bytes, content.size);
    }
    return STATUS_OK;
}

static status reject_unloadable(const plugin_file *file, const char *own_path)
{
    const char *why = dlerror();
    why += strncmp(why, own_path, strlen(own_path)) ? 0 : strlen(own_path) + 2;
    return REJECT(
        "cannot load %s: %s; %s", buffer_text(&file->path), why,
        file->linked_hash
            ? "every node needs the plug-in's libraries, and with $ORIGIN the plug-in too, where "
              "rank 0 has them"
            : "build it with cc -shared -fPIC and link what it calls, or give its .c file");
}

status library_open(const plugin_file *file, void **library, uint64_t *hash)
{
    if (is_cut_short(&file->content))
        return REJECT("%s is cut short; build or copy it again", buffer_text(&file->path));
    file_path path;
    TRY(choose_path(file, &path));

    /* A file that was linked with -Ofast turns on flush-to-zero as it is loaded. */
    fenv_t arithmetic;
    fegetenv(&arithmetic);
    *library = dlopen(path.text, RTLD_NOW | RTLD_LOCAL | binding_of(&file->content));
    fesetenv(&arithmetic);
    if (!*library)
        return reject_unloadable(file, path.text);

    *hash = file->hash;
    return hash_linked(*library, hash);
}

typedef struct {
    const struct link_map *map;
    uint64_t hash;
} data_search;

static int hash_writable(struct dl_phdr_info *info, UNUSED size_t size, void *context)
{
    data_search *s = context;
    for (size_t i = 0; s->map && info->dlpi_addr == s->map->l_addr && i < info->dlpi_phnum; i++) {
        const Elf64_Phdr *segment = &info->dlpi_phdr[i];
        if (segment->p_type == PT_LOAD &&
            segment->p_flags &
                PF_W) // NOLINTNEXTLINE(performance-no-int-to-ptr): the loader's address
            s->hash = hash_bytes(s->hash, (const char *)(info->dlpi_addr + segment->p_vaddr),
                                 segment->p_memsz);
    }
    return 0;
}

uint64_t library_data_hash(void *library)
{
    data_search s = {map_of(library), 0};
    dl_iterate_phdr(hash_writable, &s);
    return s.hash;
}
