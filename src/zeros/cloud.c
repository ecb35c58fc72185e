/* A secular function gives an m-fold zero only to the m-th root of the roundoff: a cloud of values, which
 * each round shrinks by no more than that. So a cloud is put on its centre on trial. The zeros are counted
 * from ever nearer, and each count corrects the centre. If they are still there at the end, they are one
 * multiple zero. */
#include "core/memory.h"
#include "zeros/crowd.h"
#include "zeros/iterates.h"

#include <string.h>

/* Each count is this many times nearer than the last: the correction leaves an error well below that. */
enum { NEARER = 256 };

/* Sets the centre and the radius. */
static void measure(qs_crowd *cloud, const qsep_complex *values) {
    cloud->centre = values[cloud->members[0]];
    cloud->radius = 0;
    qs_recentre(cloud, values);
    for (int64_t k = 0; k < cloud->size; k++)
        cloud->radius = qs_larger(cloud->radius, qs_extent(values[cloud->members[k]] - cloud->centre));
}

static void place(const qs_crowd *cloud, qsep_complex *values) {
    for (int64_t k = 0; k < cloud->size; k++)
        values[cloud->members[k]] = cloud->centre;
}

/* `trial` starts as a copy of the values. */
static qsep_status close_in(const qs_monic *f, qs_zeros zeros, qs_crowd *clouds, qs_crowd *end,
                            qsep_complex *trial, qs_quotient *points, int64_t *collapsed,
                            qs_aberth_work *work) {
    while (clouds < end) {
        for (qs_crowd *cloud = clouds; cloud < end; cloud++) {
            place(cloud, trial);
            cloud->near = qs_counting_distance(cloud, cloud->radius);
        }
        qs_crowd *unclear = clouds;
        QS_TRY(qs_read_crowds((qs_divisor){f, zeros.count, trial, work}, &unclear, end, points));
        end = clouds;
        for (const qs_crowd *clear = clouds; clear < unclear; clear++) {
            qs_crowd cloud = *clear;
            const double tight = CROWD_TIGHT * qs_size_at(f, cloud.centre);
            if (2 * cloud.surplus >= (double)cloud.size)
                continue;
            cloud.centre = qs_corrected_centre(&cloud);
            if (cloud.radius <= tight) {
                place(&cloud, zeros.values);
                *collapsed += cloud.size;
            } else {
                cloud.radius = qs_larger(cloud.radius / NEARER, tight);
                *end++ = cloud;
            }
        }
    }
    return QSEP_OK;
}

qsep_status qs_collapse_crowds(const qs_monic *f, qs_zeros zeros, int64_t count, const qs_crowd *crowds,
                               int64_t *collapsed, qs_aberth_work *work, qsep_error *error) {
    *collapsed = 0;
    if (count == 0)
        return QSEP_OK;
    const size_t bytes = (size_t)zeros.count * sizeof *zeros.values;
    qsep_complex *trial =
        qs_alloc((int64_t)bytes + count * (int64_t)(sizeof *crowds + CROWD_POINTS * sizeof(qs_quotient)), 1);
    if (!trial)
        return qs_no_memory(error);
    memcpy(trial, zeros.values, bytes);
    qs_crowd *clouds = (qs_crowd *)(trial + zeros.count), *end = clouds;
    for (int64_t i = 0; i < count; i++) {
        *end = crowds[i];
        measure(end, zeros.values);
        end += end->radius > CROWD_TIGHT * qs_size_at(f, end->centre);
    }
    const qsep_status status =
        close_in(f, zeros, clouds, end, trial, (qs_quotient *)(clouds + count), collapsed, work);
    qs_free(trial);
    return status;
}

qsep_status qs_collapse_clouds(const qs_monic *f, qs_zeros zeros, int64_t count, int64_t *slow,
                               int64_t *collapsed, qs_aberth_work *work, qsep_error *error) {
    qs_crowd *clouds = qs_alloc(count / 2 + 1, sizeof *clouds), *end = clouds;
    if (!clouds)
        return qs_no_memory(error);
    for (int64_t first = 0; first < count;) {
        *end = (qs_crowd){.members = slow + first, .size = qs_gather_linked(zeros, count, first, slow)};
        first += end->size;
        end += end->size > 1;
    }
    const qsep_status status = qs_collapse_crowds(f, zeros, end - clouds, clouds, collapsed, work, error);
    qs_free(clouds);
    return status;
}
