"""A proven lower bound, by Lagrangian relaxation of the set partitioning problem in `shared`.

Each point's row is relaxed, with a multiplier of price_i per unit of demand. Then

    margin_ij = price_i - rate_i effort_ij / demand_i - inbound_j
    profit_j  = sum_{i in S(j)} demand_i margin_ij - curve(load_j) - setup_j
    bound     = sum_i demand_i price_i - the most that `fewest` to `most` columns profit together

holds at any prices up to the unserved cost. A column's reduced cost is count_price - profit_j,
where count_price is the multiplier of the row on the count.

Good prices come from stabilised column generation, which may approximate as it likes:

    generation   rounds of pricing and of the master problem, on ever finer aggregations
    pricing      heuristic pricing: columns of negative reduced cost
    master       the restricted master problem, by the proximal method of multipliers

Only exact pricing on the real points decides the number that is reported:

    knapsack     the best S(j) at one position, relaxed to a continuous nonlinear knapsack
    blocks       the best position on the raster, by branch and bound (big square, small square)
    proof        lowers the prices where a column profits, and adds up

Under a maximum distance some points also get a row that keeps a center in their reach:

    cover_rows   which points, and their multipliers in the master problem
    survey       the raster as places, each with the rows that it reaches and the most it profits
    set_cover    the least profit that covering those rows gives up, which adds to the bound

`schedule` decides when to do which, and `ahead` lets a child process do that beside the search.
`starts` hands the search what the prices have shown.
"""
