route = solve_tours = None
