#include "io/text/variables.h"

#include <stdio.h>
#include <string.h>

typedef struct {
    const qs_variable *items;
    int64_t count;
} variables;

void qs_name_variable(qs_variable *variable, const qs_variable *parent, const char *name, size_t length) {
    char whole[2 * sizeof variable->name + 1];
    const int kept = (int)(length < sizeof variable->name ? length : sizeof variable->name - 1);
    snprintf(whole, sizeof whole, "%s%s%.*s", parent ? parent->name : "", parent ? "." : "", kept, name);
    whole[sizeof variable->name - 1] = '\0';
    for (char *c = whole; *c; c++) /* names go into messages, and into the lines of the report */
        *c = (char)((unsigned char)*c < ' ' ? '?' : *c);
    memcpy(variable->name, whole, strlen(whole) + 1);
}

qsep_status qs_list_variable(const qs_reader *reader, qs_bytes *list, const qs_variable *variable) {
    QS_TRY(qs_text_locate(&reader->text, NULL, qs_bytes_reserve(list, sizeof *variable, reader->text.error)));
    memcpy(list->data + list->size, variable, sizeof *variable);
    list->size += sizeof *variable;
    return QSEP_OK;
}

typedef bool filter(const qs_reader *reader, const qs_variable *variable);

static bool is_any(const qs_reader *reader, const qs_variable *variable) {
    (void)reader, (void)variable;
    return true;
}

static bool is_numeric(const qs_reader *reader, const qs_variable *variable) {
    (void)reader;
    return !variable->unread;
}

/* A single number beside other variables is a size or a parameter. */
static bool fits(const qs_reader *reader, const qs_variable *variable) {
    return !variable->unread && qs_shape_fits(reader, variable->rows, variable->columns) &&
           qs_size_mul(variable->rows, variable->columns) > (reader->options.rows != 1);
}

static int64_t find(const qs_reader *reader, variables all, filter *wanted, qs_variable *last) {
    int64_t count = 0;
    for (int64_t i = 0; i < all.count; i++)
        if (wanted(reader, &all.items[i])) {
            *last = all.items[i];
            count++;
        }
    return count;
}

/* Such as "A (3 x 3), title (text)". It leaves room in a message for the rest. */
typedef struct {
    char text[200];
} listing;

static listing list_names(const qs_reader *reader, variables all, filter *wanted) {
    listing list = {"nothing"};
    size_t used = 0;
    for (const qs_variable *v = all.items; v < all.items + all.count; v++) {
        if (!wanted(reader, v))
            continue;
        char shape[48], item[sizeof list.text - sizeof ", ..."];
        snprintf(shape, sizeof shape, "%" PRId64 " x %" PRId64, v->rows, v->columns);
        snprintf(item, sizeof item, "%s%s (%.60s)", used ? ", " : "", v->name, v->unread ? v->unread : shape);
        const bool full = used + strlen(item) >= sizeof item;
        used += (size_t)snprintf(list.text + used, sizeof list.text - used, "%s", full ? ", ..." : item);
        if (full)
            break;
    }
    return list;
}

static qsep_status find_named(const qs_reader *reader, variables all, qs_variable *chosen) {
    /* A variable that was saved again replaces its earlier self. */
    for (int64_t i = all.count - 1; i >= 0; i--)
        if (strcmp(all.items[i].name, reader->options.variable) == 0) {
            *chosen = all.items[i];
            return QSEP_OK;
        }
    return qs_malformed(&reader->text, NULL, "there is no variable '%.64s'; the file holds %s",
                        reader->options.variable, list_names(reader, all, is_any).text);
}

static qsep_status find_unnamed(const qs_reader *reader, variables all, qs_variable *chosen) {
    if (all.count == 1) {
        *chosen = all.items[0];
        return QSEP_OK;
    }
    const int64_t count = find(reader, all, is_numeric, chosen) == 1 ? 1 : find(reader, all, fits, chosen);
    if (count > 1)
        return qs_malformed(&reader->text, NULL, "several variables fit: %s; name one, as in FILE:%.64s",
                            list_names(reader, all, fits).text, chosen->name);
    if (count == 1) {
        qs_note(reader, "read the variable %s, the only one that fits", chosen->name);
        return QSEP_OK;
    }
    char wanted[64] = "an array of numbers";
    if (reader->options.rows > 0)
        snprintf(wanted, sizeof wanted, "an array of %" PRId64 " rows", reader->options.rows);
    return qs_malformed(&reader->text, NULL, "no variable is %s; the file holds %s",
                        reader->square ? "a square matrix" : wanted, list_names(reader, all, is_any).text);
}

qsep_status qs_choose_variable(qs_reader *reader, const qs_bytes *list, qs_variable *chosen) {
    static const qs_variable none;
    const variables all = {list->data ? (const qs_variable *)list->data : &none,
                           list->size / (int64_t)sizeof(qs_variable)};
    QS_TRY((reader->options.variable ? find_named : find_unnamed)(reader, all, chosen));
    if (chosen->unread)
        return qs_malformed(&reader->text, NULL, "the variable %s is %s, not a matrix of numbers",
                            chosen->name, chosen->unread);
    const size_t length = strlen(reader->text.name),
                 room = sizeof reader->full_name - sizeof chosen->name - 1;
    snprintf(reader->full_name, sizeof reader->full_name, "%s:%s",
             reader->text.name + (length > room ? length - room : 0), chosen->name);
    reader->text.name = reader->full_name;
    return qs_check_shape(reader, NULL, chosen->rows, chosen->columns, "");
}
