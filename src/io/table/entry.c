/* The entries of a table, and the rows that they are gathered in. */
#include "io/table/table.h"

#include <string.h>

static const char *skip_spaces(const char *at) {
    while (*at == ' ')
        at++;
    return at;
}

/* Past i, j or Julia's im, or NULL. */
static const char *skip_unit(const char *at) {
    at += *at == '*';
    const char letter = (char)(*at | 0x20);
    return letter == 'i' && at[1] == 'm' ? at + 2 : letter == 'i' || letter == 'j' ? at + 1 : NULL;
}

/* What follows the first number: its unit, or an imaginary part such as "+2j", " - 2i" or "+i". */
static const char *scan_imaginary(const char *at, bool comma, qs_entry *entry) {
    const char *end = skip_unit(at), *sign = skip_spaces(at);
    if (end) {
        *entry = (qs_entry){.parts[1] = entry->parts[0], .is_complex = true};
        return end;
    }
    if (*sign != '+' && *sign != '-')
        return at;
    qs_number number = {.value = 1};
    const char *digits = skip_spaces(sign + 1), *unit = qs_scan_number(digits, comma, &number);
    if (!(end = skip_unit(unit ? unit : digits)))
        return at;
    number.value = *sign == '-' ? -number.value : number.value;
    *entry = (qs_entry){{entry->parts[0], number}, true, .detached = sign > at && digits == sign + 1};
    return end;
}

const char *qs_scan_entry(const qs_table *table, const char *at, bool comma, qs_entry *entry) {
    const char *inner = *at == '(' ? at + 1 : NULL;
    const bool named = *at == 'n' && qs_match(at, "np."); /* such as np.float64(1.5) */
    if (named) {
        const char *open = at + strspn(at, ".abcdefghijklmnopqrstuvwxyz0123456789");
        inner = *open == '(' ? open + 1 : NULL;
    }
    *entry = (qs_entry){0};
    const char *end = qs_scan_number(inner ? inner : at, comma, &entry->parts[0]);
    if (end && table->maybe_complex)
        end = scan_imaginary(end, comma, entry);
    if (!end || !inner)
        return end;
    entry->detached = false;
    /* To an accountant, a real number in parentheses is negative. */
    return *end == ')' && (named || entry->is_complex) ? end + 1 : NULL;
}

qsep_status qs_refuse_cell(const qs_table *table, const char *at) {
    const qs_text *text = table->text;
    if (qs_match(at, "...") || qs_match(at, u8"\u2026") || qs_match(at, u8"\u22ee"))
        return qs_malformed(text, at,
                            "'...' stands for entries that were left out when the array was printed; "
                            "save it whole, as with numpy.savetxt");
    if (*at == '*')
        return qs_malformed(
            text, at, "a common factor, as MATLAB displays it, is not read; save the array with writematrix");
    return qs_malformed(text, at, "cannot read %s as a number", qs_quoted(at).text);
}

qsep_status qs_refuse_empty(const qs_table *table, const char *at) {
    return qs_malformed(table->text, at, "a cell is empty; write 0 if it is zero");
}

static qsep_status check_part(qs_table *table, const char *at, const qs_number *number) {
    QS_TRY(qs_check_number(table->text, at, number));
    if (!number->mark)
        return QSEP_OK;
    const char **first = number->mark == '.' ? &table->point : &table->comma;
    const char *other = number->mark == '.' ? table->comma : table->point;
    *first = *first ? *first : at;
    table->mark_is_clear |= !number->like_group;
    if (other)
        return qs_malformed(table->text, at,
                            "decimal points and commas are mixed: %s here, %s on line %" PRId64,
                            qs_quoted(at).text, qs_quoted(other).text, qs_text_line(table->text, other));
    if (table->point && table->reader->options.decimal_comma == QSEP_CHOICE_YES)
        return qs_malformed(table->text, at, "%s has a point, but decimal commas were asked for",
                            qs_quoted(at).text);
    return QSEP_OK;
}

/* Sets value `index`, and any that were passed over to zero. */
static qsep_status store(const qs_table *table, qs_bytes *values, int64_t index, double value) {
    const int64_t offset = index * (int64_t)sizeof value, end = offset + (int64_t)sizeof value;
    if (end > values->capacity)
        QS_TRY(qs_text_locate(table->text, NULL,
                              qs_bytes_reserve(values, end - values->size + 4096, table->text->error)));
    if (offset > values->size)
        memset(values->data + values->size, 0, (size_t)(offset - values->size));
    memcpy(values->data + offset, &value, sizeof value);
    values->size = end;
    return QSEP_OK;
}

qsep_status qs_table_add(qs_table *table, const char *at, const qs_entry *entry) {
    if (entry->detached)
        return qs_malformed(table->text, at,
                            "%s and the imaginary number after it could be one entry or two; "
                            "write 1+2j, or put a comma between them",
                            qs_quoted(at).text);
    QS_TRY(check_part(table, at, &entry->parts[0]));
    QS_TRY(store(table, &table->real, table->count, entry->parts[0].value));
    if (entry->is_complex) {
        QS_TRY(check_part(table, at, &entry->parts[1]));
        QS_TRY(store(table, &table->imaginary, table->count, entry->parts[1].value));
    }
    const bool fraction = entry->is_complex || !entry->parts[0].bare;
    table->fractions[table->count > table->row_start] |= fraction;
    table->first_row_fractions |= fraction && table->rows == 0;
    table->count++;
    return QSEP_OK;
}

qsep_status qs_table_end_row(qs_table *table, const char *at) {
    const int64_t length = table->count - table->row_start;
    if (length == 0)
        return QSEP_OK;
    if (table->rows == 0)
        table->columns = length;
    if (length != table->columns)
        return qs_malformed(table->text, at, "this row has %" PRId64 " %s, and the first has %" PRId64 "%s",
                            length, length == 1 ? "entry" : "entries", table->columns,
                            length < table->columns ? ": a cell is empty, or the file is truncated" : "");
    const int64_t wanted = table->reader->square ? table->columns : table->reader->options.rows;
    if (table->rows++ <= wanted)
        table->last_row = at;
    table->row_start = table->count;
    return QSEP_OK;
}
