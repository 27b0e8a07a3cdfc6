"""Ways to find a plan and to put it to the firms, which any mechanism may use, as the central planner does."""
