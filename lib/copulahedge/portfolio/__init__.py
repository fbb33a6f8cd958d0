"""Several assets held together: risk forecasts, their tests, vines, stress and allocation."""
