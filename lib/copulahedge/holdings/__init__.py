"""Several holdings and futures: the solver, the models, the rolling study and the plan."""
