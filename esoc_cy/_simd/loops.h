/* The loops of simd.h, written once over the primitives of the including file. */
#include <float.h>
#include <math.h>

#include "traverse.h"

/* NaN and infinity times zero are NaN. */
INLINE mask is_finite(vec a) { return less(a * splat(0), splat(1)); }

INLINE sums add_square(sums s, vec w, vec unused, vec present, context scale)
{
    s.sum = fmadd(w * scale.a, w * scale.a, s.sum);
    return s;
}

/* Multiplying by 0 or 1, where a mask would do, lets NaN and infinity into the sum. */
INLINE sums add_if(sums s, mask m, vec a, vec present)
{
    vec weight = where(m, present);
    return (sums){fmadd(a, weight, s.sum), s.count + weight};
}

/* with.a is t, with.b is minus the sign. */
INLINE sums add_gap(sums s, vec z, vec unused, vec present, context with)
{
    vec gap = fmadd(z, with.b, with.a);
    return add_if(s, less(splat(0), gap), gap, present);
}

/* with.a is low, with.b the sign, with.c is high. */
INLINE sums add_gap_or_keep(sums s, vec z, vec unused, vec present, context with)
{
    z *= with.b;
    mask under = less(z, with.a), inside = unless(less(z, with.c), under);
    *with.kept += compress(*with.kept, z, both(inside, less(splat(0), present)));
    return add_if(s, under, with.a - z, present);
}

LOOP double squares(const esoc_rows *w, double scale)
{
    context with = {.a = splat(scale)};
    return BY_SIZE(w, sum_along, add_square, w->data, w->data, w->length, with).gap;
}

LOOP esoc_below below(const esoc_rows *z, double sign, double t)
{
    context with = {.a = splat(t), .b = splat(-sign)};
    return BY_SIZE(z, sum_along, add_gap, z->data, z->data, z->length, with);
}

LOOP esoc_below split(const esoc_rows *z, double sign, double low, double high, double **kept)
{
    double *cursor = *kept;
    context with = {.a = splat(low), .b = splat(sign), .c = splat(high), .kept = &cursor};
    esoc_below under = BY_SIZE(z, sum_along, add_gap_or_keep, z->data, z->data, z->length, with);
    *kept = cursor;
    return under;
}

INLINE void norms_of(int size, esoc_rows w, esoc_tile *tile)
{
    for (ptrdiff_t i = 0; i < w.count; i += WIDTH) {
        sums s = sum_group(size, add_square, &w, &w, i, (context){.a = splat(1)});
        put(tile->r + i, root(s.sum));
    }
}

/* Also starts the tile: every point is live, at t = 0. */
LOOP void norms(const esoc_rows *w, esoc_tile *tile)
{
    const int rows = (int)w->count;
    int n_groups = 0;
    BY_SIZE(w, norms_of, *w, tile);
    for (int i = 0; i < rows; i += WIDTH) {
        put(tile->scale + i, splat(1));
        put(tile->live + i, splat(1));
        put(tile->t + i, splat(0));
        put(tile->gap + i, splat(0));
        put(tile->count + i, splat(0));
        tile->groups[n_groups++] = i;
    }
    tile->rows = rows;
    tile->n_groups = n_groups;
}

INLINE void transpose_of(int size, esoc_rows z, vec sign, double *to)
{
    for (ptrdiff_t i = 0; i < z.count; i += WIDTH) {
        const lanes from = lanes_at(&z, i);
        for (ptrdiff_t j = 0; j + 2 <= z.length; j += 2, to += 2 * WIDTH) {
            vec columns[2];
            two_columns(size, &from, j, columns);
            put(to, columns[0] * sign);
            put(to + WIDTH, columns[1] * sign);
        }
        if (z.length & 1) {
            put(to, one_column(size, &from, z.length - 1) * sign);
            to += WIDTH;
        }
    }
}

LOOP void transpose(const esoc_rows *z, double sign, esoc_tile *tile)
{
    BY_SIZE(z, transpose_of, *z, splat(sign), tile->columns);
}

LOOP void below_in_lanes(esoc_tile *tile, ptrdiff_t p)
{
    for (int g = 0, n_groups = tile->n_groups; g < n_groups; g++) {
        const int i = tile->groups[g];
        const double *column = tile->columns + i * p;
        const vec t = get(tile->t + i);
        sums part[2] = {nothing(), nothing()};
#define ADD(to, j) \
    to = add_if(to, less(get(column + (j) * WIDTH), t), t - get(column + (j) * WIDTH), splat(1))
        if (p & 1)
            ADD(part[0], 0);
        for (ptrdiff_t j = p & 1; j < p; j += 2) {
            ADD(part[1], j);
            ADD(part[0], j + 1);
        }
#undef ADD
        sums s = plus(part[0], part[1]);
        put(tile->gap + i, s.sum);
        put(tile->count + i, s.count);
    }
}

/* Newton's step from t = 0, clamped at 0. A point that is not finite or needs rescaling
   gets NaN; returns whether there is one. */
LOOP int rise(esoc_tile *tile, double max_norm)
{
    int unusual = 0, n_groups = 0;
    for (int i = 0, rows = tile->rows; i < rows; i += WIDTH) {
        vec r = get(tile->r + i), gap = get(tile->gap + i);
        mask in_range = both(less(splat(ESOC_MIN_NORM), r), less(r, splat(max_norm)));
        mask usual = both(in_range, is_finite(gap)), live = both(usual, less(gap, r));
        vec t = where(live, (r - gap) / (get(tile->count + i) + splat(1)));
        put(tile->t + i, choose(usual, t, splat(NAN)));
        put(tile->live + i, where(live, splat(1)));
        unusual |= any(unless(less(splat(0), splat(1)), usual));
        tile->groups[n_groups] = i;
        n_groups += any(live);
    }
    tile->n_groups = n_groups;
    return unusual;
}

/* Newton's step from above, for the live points. docs/mathematics.md explains its rounding. */
LOOP void fall(esoc_tile *tile, double damping, int round_up)
{
    int still_live = 0;
    for (int g = 0, n_groups = tile->n_groups; g < n_groups; g++) {
        const int i = tile->groups[g];
        vec t = get(tile->t + i), r = get(tile->r + i);
        vec excess = larger(((t - r) + get(tile->gap + i)) * get(tile->live + i), splat(0));
        vec step = excess / (get(tile->count + i) + splat(1));
        /* t stays positive, since only the step from 0 decides case 2. */
        vec next = larger(t * splat(DBL_EPSILON), t - step * splat(damping));
        if (round_up) /* Adding 0.625 eps of a number raises it by one ulp. */
            next += where(less(step, t - next), next * splat(0.625 * DBL_EPSILON));
        /* The excess is the error of the projection in the 1-norm. */
        mask live = both(less(next, t), less(r * splat(4 * DBL_EPSILON), excess));
        put(tile->t + i, next);
        put(tile->live + i, where(live, splat(1)));
        tile->groups[still_live] = i;
        still_live += any(live);
    }
    tile->n_groups = still_live;
}

LOOP void factors(esoc_tile *tile, int dual)
{
    for (int i = 0, rows = tile->rows; i < rows; i += WIDTH) {
        vec t = get(tile->t + i), r = get(tile->r + i);
        put(tile->level + i, t);
        put(tile->factor + i, (dual ? (vec)(r - t) : t) / larger(r, splat(DBL_MIN)));
    }
}

/* A NaN constant makes the whole row NaN. */
INLINE vec clamped(vec z, vec unused, context level) { return larger(z, level.a); }
INLINE vec shifted(vec z, vec unused, context level) { return larger(splat(0), z + level.a); }
/* Adding zero turns the -0 of case 2 into 0. */
INLINE vec scaled(vec w, vec unused, context factor) { return fmadd(w, factor.a, splat(0)); }

LOOP void clamp(const esoc_rows *z, const esoc_rows *x, const double *level, int dual)
{
    per_row of = {level, level, level, level};
    if (dual)
        BY_SIZE(z, map_rows, shifted, z, z, x, of);
    else
        BY_SIZE(z, map_rows, clamped, z, z, x, of);
}

LOOP void multiply(const esoc_rows *w, const esoc_rows *u, const double *factor)
{
    per_row of = {factor, factor, factor, factor};
    BY_SIZE(w, map_rows, scaled, w, w, u, of);
}

#include "tangent.h"

static const esoc_loops table = {
    NAME, squares, below, split, norms, transpose, below_in_lanes,
    rise, fall, factors, clamp, multiply, tangent,
};
