/* Tables with headers and indices: the reading that is taken, and what the report says of it. */
#include "common.h"

/* `said` is part of the notes, or else of the warnings; if it is NULL both are empty. */
typedef struct {
    const char *text, *said;
    bool warned;
} reading;

static void check_report(const reading *r, const qsep_read_report *report) {
    const char *said = r->warned ? report->warnings : report->notes;
    if ((r->said ? !strstr(said, r->said) : *said) || r->warned != (*report->warnings != 0))
        cr_assert_fail("notes \"%s\", warnings \"%s\" in: %s", report->notes, report->warnings, r->text);
}

static void assert_reading(const reading *r, good_file file, bool square) {
    qsep_read_report report = QSEP_INIT(qsep_read_report);
    file.text = r->text;
    file.options.report = &report;
    (square ? assert_matrix : assert_array)(&file);
    check_report(r, &report);
}

Test(readings, a_matrix_is_read_in_the_one_way_that_makes_it_square) {
    static const reading readings[] = {
        {"4,1,0\n2,4,1\n0,2,4\n", .said = NULL},
        {"0,1,2\n4,1,0\n2,4,1\n0,2,4\n", .said = "skipped 1 line"},
        {"0\t1\t2\n4.0\t1\t0\n2\t4\t1\n0\t2\t4\n", .said = "skipped 1 line"},
        {"2020;2021;2022\n4;1;0\n2;4;1\n0;2;4\n", "read as a header", true},
        {"0,4,1,0\n1,2,4,1\n2,0,2,4\n", .said = "first column"},
        {"1 4 1 0\n2 2 4 1\n3 0 2 4\n", "read as an index", true},
        {"node,c0,c1,c2\n7,4,1,0\n3,2,4,1\n5,0,2,4\n", .said = "first column"},
        {"pos,0,1,2\n0,4,1,0\n1,2,4,1\n2,0,2,4\n", .said = "first column"},
        {"Unnamed: 0,0,1,2\n0,4,1,0\n1,2,4,1\n2,0,2,4\n", .said = "first column"},
        {",Unnamed: 0,a,b,c\n0,0,4,1,0\n1,1,2,4,1\n2,2,0,2,4\n", .said = "first 2 columns"},
        {",1,2,3\n1,4,1,0\n2,2,4,1\n3,0,2,4\n", .said = "first column"},
        {",2020-01-01,2020-01-02,2020-01-03\nu,4,1,0\nv,2,4,1\nw,0,2,4\n", .said = "first column"},
        {"New York,4,1,0\nParis,2,4,1\nZ\u00fcrich,0,2,4\n", .said = "first column"},
        {"city,0,1,2\nu,4,1,0\nv,2,4,1\nw,0,2,4\n", .said = "skipped 1 line"},
        {"   0  1  2\n0  4  1  0\n1  2  4  1\n2  0  2  4\n", .said = "first column"},
        {"\"V1\" \"V2\" \"V3\"\n\"1\" 4 1 0\n\"2\" 2 4 1\n\"3\" 0 2 4\n", .said = "first column"}};
    for (size_t i = 0; i < COUNT(readings); i++)
        assert_reading(&readings[i], (good_file){NULL, 3, 3, .entries = {4, 1, 0, 2, 4, 1, 0, 2, 4}}, true);
    assert_reading(&(reading){"0,1\n1,5\n", .said = NULL}, (good_file){NULL, 2, 2, .entries = {0, 1, 1, 5}},
                   true);
}

Test(readings, a_lost_or_surplus_row_does_not_pass_for_an_index_or_a_header) {
    static const bad_file matrices[] = {{"a,b,c\n4,1,0\n2,4,1\n", 3, .cause = "is a row missing"},
                                        {"c0,c1,c2\n0,1,5\n1,4,1\n", 3, .cause = "is a row missing"},
                                        {"4,1\n2,4\n0,2\n", 3, .cause = "not square"},
                                        {",1,2\n3,4,5\n6,7,8\n", 2, .cause = "a cell is empty"}};
    for (size_t i = 0; i < COUNT(matrices); i++)
        assert_matrix_refused(&matrices[i]);
    static const bad_file arrays[] = {
        {"5\n6\n13\n16\n", 4, "the wrong length", .options.rows = 3},
        {"0.0\n6\n13\n16\n", 4, "the wrong length", .options.rows = 3},
        {"u,6\n7,13\nw,16\n", 3, "cannot read 'w,16'", .options.rows = 3},
        {"Item 1,6\nItem 2,13\n", 1, "decimal-comma", .options.rows = 2},
        {"date,y\n2020-01-01,\n2020-01-02,5\n2020-01-03,7\n", 2, "a cell is empty", .options.rows = 3},
        {"01.05.2020\n2\n3\n", 1, .cause = "cannot read '01.05.2020'"},
        {"u,\nv,2.5\nw,3\n", 1, .cause = "a cell is empty"},
        {",c\n0,4\n2,2\n5,3\n", 2, .cause = "set index-column"}};
    for (size_t i = 0; i < COUNT(arrays); i++)
        assert_array_refused(&arrays[i]);
}

Test(readings, an_index_is_not_a_right_hand_side) {
    static const reading readings[] = {
        {"0\n6\n13\n16\n", "read as a header", true},
        {"0,1,2\n6,13,16\n", .said = "skipped 1 line"},
        {"Unnamed: 0,c0\n0,6\n1,13\n2,16\n", .said = "first column"},
        {",y\n10,6\n20,13\n50,16\n", .said = "first column"},
        {",y\n2,6\n0,13\n1,16\n", "order of the file", true},
        {"    y\n0   6\n1  13\n2  16\n", "read as an index", true},
        {"pos,y\n0,6\n1,13\n2,16\n", "read as an index", true},
        {"0\t6\n1\t13\n2\t16\n", "read as an index", true},
        {"time (s),y\n0.0,6\n0.5,13\n2.0,16\n", "read as an index", true},
        {"date,0\n2020-01-01,6\n2020-01-02,13\n2020-01-03,16\n", .said = "first column"},
        {"when,y\n2020-01-01 00:00:00,6\n2020-01-01 01:00:00,13\n2020-01-01 02:00:00,16\n",
         .said = "first column"},
        {"31.01.2020;6\n29.02.2020;13,0\n31.03.2020;16\n", .said = "first column"},
        {"1/31/20 12:00 6\n2/29/20 12:00 13\n3/31/20 12:00 16\n", .said = "first 2 columns"},
        {"day,y\n1 Jan 2020,6\n2 Jan 2020,13\n3 Jan 2020,16\n", .said = "first column"},
        {"bin,y\n<low>,6\n(mid),13\n_c,16\n", .said = "first column"},
        {"name,y\nItem 1,6\nItem 2,13\nItem 3,16\n", .said = "first column"},
        {"Paris, FR\t6\nRome, IT\t13,0\nBern, CH\t16\n", .said = "first column"},
        {"id,city,y\n4,u,6\n9,v,13\n2,w,16\n", .said = "first 2 columns"},
        {",,0\na,0,6\na,1,13\nb,0,16\n", .said = "first 2 columns"}};
    for (size_t i = 0; i < COUNT(readings); i++)
        assert_reading(&readings[i], (good_file){NULL, 3, 1, {6, 13, 16}, {.rows = 3}}, false);
    assert_reading(&(reading){"6,13\n", .said = "separators"}, (good_file){NULL, 2, 1, {6, 13}, {.rows = 2}},
                   false);
}

Test(readings, a_column_that_only_looks_like_an_index_stays) {
    static const reading readings[] = {{"1 6\n2 13\n3 16\n", "set index-column to yes", true},
                                       {"y,time\n1.0,6\n2,13\n3,16\n", "column 2 is like an index", true},
                                       {"b1,b2\n1,6\n2,13\n3,16\n", .said = "skipped 1 line"},
                                       {"0,1\n1,6\n2,13\n3,16\n", .said = "skipped 1 line"},
                                       {"1.0 6\n2.0 13\n3.0 16\n", .said = NULL}};
    for (size_t i = 0; i < COUNT(readings); i++)
        assert_reading(&readings[i], (good_file){NULL, 3, 2, {1, 6, 2, 13, 3, 16}, {.rows = 3}}, false);
}

Test(readings, a_list_that_stays_ambiguous_says_how_it_was_read) {
    static const reading readings[] = {{"2\n-3\n1\n\n\n", .said = NULL},
                                       {"p =\n\n2\n-3\n1\n", .said = "skipped 1 line"},
                                       {"c\n2\n\n-3\n1\n", "line 3 is blank", true},
                                       {"c\n\n2\n-3\n1\n", "line 2 is blank", true},
                                       {"\n2\n-3\n1\n", "line 1 is blank", true},
                                       {",0\n0,2.0\n1,-3.0\n2,1.0\n", .said = "first column"},
                                       {",0\n0,2.0\n2,-3.0\n5,1.0\n", "order of the file", true},
                                       {"a2,2\na1,-3\na0,1\n", "order of the file", true}};
    for (size_t i = 0; i < COUNT(readings); i++)
        assert_reading(&readings[i], (good_file){NULL, 3, 1, .entries = {2, -3, 1}}, false);
    assert_reading(&(reading){"2\t\t-3\n", "empty", true}, (good_file){NULL, 1, 2, .entries = {2, -3}},
                   false);
    assert_reading(&(reading){"0\n2.0\n", "set header to yes", true},
                   (good_file){NULL, 2, 1, .entries = {0, 2}}, false);
    assert_reading(&(reading){"0\n2.0\n", .said = NULL},
                   (good_file){NULL, 2, 1, {0, 2}, {.header = QSEP_CHOICE_NO}}, false);
}

Test(readings, a_report_must_be_initialised) {
    qsep_array *array;
    const qsep_read_options options = {sizeof options, .report = &(qsep_read_report){0}};
    assert_status(QSEP_INVALID_ARGUMENT, qsep_array_from_text("1", 1, &options, &array, &error));
}
