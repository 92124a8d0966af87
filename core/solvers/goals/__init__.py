"""The goals other than cost. Each is a least level at which enough demand can be served.

goal        level                              the question at a level
coverage    none                               how much can be served?
fewest      the count                          can enough be served by so many centers?
worst-trip  the radius                         can enough be served within it?

question    that question for a problem, and the best plan so far
levels      closes in on the least level, from above by plans and from below by proofs
by_covering answers it without the limits on load, which is quick, and a bound under them too
by_cost     answers it under every rule, as a problem of least cost
pursuit     takes those in turn
ties        then makes the plan as cheap as its value allows
"""
