"""What runs any model: the registry, rolling fits, the guards on forecasts, and standard errors."""
