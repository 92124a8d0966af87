"""Covering: whom a few centers can reach, if no load is limited.

Place j reaches point i where `matrix`_ji is 1. The maximal covering problem is

    maximise    sum_i weight_i covered_i
    subject to  covered_i <= sum_j matrix_ji opened_j        (price_i)       for each point i
                sum_j opened_j <= count                      (margin)
                sum_j setup_j opened_j <= budget             (rent)

It is set covering where every point must be covered. The fewest centers and the shortest worst trip
are the least count and the least radius at which enough is covered.

    maximal     the search where points may be missed, by `annealing`
    complete    the search where none may, by row `weighting` and an `inspection` of each result
    generation  what both share: a pool of places, and the proof
    relaxation  the linear program, by a primal-dual method, and the bound that its prices prove
    program     the integer program, for listed sites
    cover       that matrix, with equal rows merged and dominated places dropped
    places      where centers may stand: `listed` sites, or the `ground`, in `boxes` and `cells`

Places are too many to hold, so prices find the ones that matter (column generation). In set
covering the same goes for points: only those that a plan has missed are held (row generation).
"""
